// A file of its own, since an `import()` of the package itself would split the start-up chunk.
import { getPublicSuffix } from "tough-cookie";

export function registrableDomain(domain: string): string | undefined {
  return getPublicSuffix(domain, { allowSpecialUseDomain: true, ignoreError: true });
}
