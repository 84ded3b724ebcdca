import type { RowLedger } from "../rows/row-ledger.ts";
import type { Console } from "./console.ts";

const PROGRESS_MILLISECONDS = 100;

/** Keeps a line about the rows on the terminal, and gives the function that removes it. */
export function showRowProgress(ledger: RowLedger, console: Console): () => void {
  console.prepareProgress();
  const startedAt = performance.now();
  const timer = setInterval(() => {
    console.showProgress(progressLine(ledger, (performance.now() - startedAt) / 1000));
  }, PROGRESS_MILLISECONDS);
  return () => {
    clearInterval(timer);
    console.showProgress("");
  };
}

function progressLine({ done, failed, queue: { total } }: RowLedger, seconds: number): string {
  const rate = done / seconds;
  const shown = rate < 10 ? rate.toFixed(1) : Math.round(rate);
  if (total === undefined) return `${done} done, ${failed} failed, ${shown}/s`;
  const left = done > 0 && done < total ? `, ${roughly((total - done) / rate)} left` : "";
  return `${done} of ${total} done, ${failed} failed, ${shown}/s${left}`;
}

function roughly(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
