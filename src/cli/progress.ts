import type { RowLedger } from "../rows/row-ledger.ts";
import type { Console } from "./console.ts";

const PROGRESS_MILLISECONDS = 100;

/** Keeps a line about the rows on the terminal, and gives the function that removes it. */
export function showRowProgress(ledger: RowLedger, console: Console): () => void {
  console.prepareProgress();
  const startedAt = performance.now();
  const timer = setInterval(() => {
    const rate = ledger.done / (performance.now() - startedAt) * 1000;
    const shown = rate < 10 ? rate.toFixed(1) : Math.round(rate);
    console.showProgress(`${ledger.done} done, ${ledger.failed} failed, ${shown}/s`);
  }, PROGRESS_MILLISECONDS);
  return () => {
    clearInterval(timer);
    console.showProgress("");
  };
}
