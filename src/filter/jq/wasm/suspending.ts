// WebAssembly's JavaScript Promise Integration, which TypeScript does not declare yet.
interface PromiseIntegration {
  Suspending: new (call: (...args: number[]) => Promise<unknown>) => WebAssembly.ImportValue;
  promising<Result>(call: (...args: number[]) => Result): (...args: number[]) => Promise<Result>;
}

export const { Suspending, promising } = WebAssembly as unknown as PromiseIntegration;
