// curl's options, by what an import does with them. Each is `name`, or `x,name` if it has a short
// form, and ends in `=` if it takes a value. One that is not here is refused, since there is no
// telling whether the next word is its value or the URL.

export interface KnownOption {
  /** The long name, without dashes. */
  readonly name: string;
  readonly takesValue: boolean;
  /** It shapes the file, makes no difference, is left out with a warning, or is an error. */
  readonly fate: "carried" | "silent" | "dropped" | "refused";
  readonly hint?: string;
}

const CARRIED = `X,request= H,header= A,user-agent= e,referer= b,cookie= u,user= oauth2-bearer=
  r,range= d,data= data-ascii= data-binary= data-raw= data-urlencode= json= F,form= form-string=
  T,upload-file= G,get I,head url= url-query= request-target= g,globoff digest aws-sigv4=`;

/** What barb does anyway, and what only changes how much curl says about its progress. */
const SILENT = `compressed L,location post301 post302 basic f,fail fail-with-body s,silent
  S,show-error #,progress-bar no-progress-meter N,no-buffer q,disable`;

/** Those that are flags of barb, and so no part of a file. */
const FLAGS: Record<string, string> = {
  "k,insecure": "--insecure",
  "cacert=": "--cacert",
  "E,cert=": "--cert",
  "key=": "--key",
  "x,proxy= U,proxy-user= socks5= socks5-hostname=": "--proxy",
  "unix-socket=": "--unix-socket",
  "m,max-time=": "--max-time",
  "connect-timeout= y,speed-time=": "--timeout",
  "retry= retry-connrefused": "--retry",
  "retry-all-errors": "--retry-unsafe",
  "retry-delay=": "--http-base-delay",
  "rate=": "--rate",
  "n,netrc netrc-optional": "--netrc",
  "netrc-file=": "--netrc-file",
  "c,cookie-jar=": "--cookies FILE",
  "http1.1": "--http1.1",
  "o,output= O,remote-name": "--raw --output FILE",
  "i,include show-headers D,dump-header=": "--all-headers",
  "v,verbose": "--verbose",
};

const DROPPED = `abstract-unix-socket= alt-svc= ca-native capath= cert-status cert-type= ciphers=
  connect-to= create-dirs crlfile= curves= dns-servers= doh-insecure doh-url=
  etag-save= expect100-timeout= fail-early follow happy-eyeballs-timeout-ms= haproxy-protocol hsts=
  http0.9 0,http1.0 http2 http2-prior-knowledge http3 http3-only ignore-content-length
  interface= 4,ipv4 6,ipv6 j,junk-session-cookies keepalive-time= key-type= libcurl= limit-rate=
  local-port= location-trusted max-filesize= max-redirs= no-alpn no-clobber no-keepalive
  no-sessionid noproxy= output-dir= Z,parallel parallel-max= pass= path-as-is pinnedpubkey= post303
  preproxy= proto= proto-default= proto-redir= proxy-anyauth proxy-basic proxy-cacert= proxy-cert=
  proxy-digest proxy-header= proxy-insecure proxy-key= proxy-negotiate proxy-ntlm p,proxytunnel raw
  J,remote-header-name R,remote-time remove-on-error resolve= retry-max-time= socks4= socks4a=
  Y,speed-limit= ssl ssl-no-revoke ssl-reqd stderr= styled-output tcp-fastopen tcp-nodelay tls-max=
  tls13-ciphers= 1,tlsv1 tlsv1.0 tlsv1.1 tlsv1.2 tlsv1.3 tr-encoding trace= trace-ascii= trace-time
  w,write-out=`;

/** Those without which the request would be another one. */
const REFUSED: Record<string, string> = {
  "anyauth": "say which it is, with --basic or --digest",
  "negotiate ntlm": "barb has no such login; remove the option to import the rest",
  "K,config= variable=": "write what it stands for in the command itself",
  ":,next": "a .barb file holds one request; import each on its own",
  "C,continue-at= z,time-cond= etag-compare=": "give the header that it stands for with -H",
  "crlf form-escape": "remove it to import the rest",
};

/** By each spelling, with its dashes. */
export const KNOWN_OPTIONS: ReadonlyMap<string, KnownOption> = new Map([
  ...entries(CARRIED, "carried"),
  ...entries(SILENT, "silent"),
  ...entries(DROPPED, "dropped"),
  ...Object.entries(FLAGS)
    .flatMap(([list, flag]) => entries(list, "dropped", `run the file with barb ${flag}`)),
  ...Object.entries(REFUSED).flatMap(([list, hint]) => entries(list, "refused", hint)),
]);

function entries(list: string, fate: KnownOption["fate"], hint?: string): [string, KnownOption][] {
  return list.split(/\s+/).flatMap((entry) => {
    const [, letter, name, equals] = /^(?:(.),)?([^=]+)(=?)$/.exec(entry)!;
    const option = { name, takesValue: equals === "=", fate, hint };
    const spellings = letter ? [`-${letter}`, `--${name}`] : [`--${name}`];
    return spellings.map((spelling): [string, KnownOption] => [spelling, option]);
  });
}
