import { basicAuthorization } from "../http/request.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { Credentials } from "./scheme.ts";
import { fillUserPassword } from "./user-password.ts";

export function credentials(argument: Template, variables: Variables): Credentials {
  const { login, isPending } = fillUserPassword(argument, variables);
  if (isPending) return { headers: [["Authorization", `Basic ${login}`]] };
  return { headers: [basicAuthorization(login, variables.secrets)] };
}
