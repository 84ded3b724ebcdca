/** Why a program did not compile or did not finish, in jq's words where it has any. */
export class JqError extends Error {}
