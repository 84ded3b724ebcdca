import { getPublicSuffix } from "tough-cookie";

export function registrableDomain(domain: string): string | undefined {
  return getPublicSuffix(domain, { allowSpecialUseDomain: true, ignoreError: true });
}
