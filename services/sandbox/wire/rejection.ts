export interface ErrorReply {
  status: number;
  code: string;
  message: string;
}

/** Ends a request with an error document. */
export class Rejection extends Error implements ErrorReply {
  readonly status: number;
  readonly code: string;
  readonly headers: Record<string, string>;

  constructor(status: number, code: string, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.code = code;
    this.headers = headers;
  }

  static of({ status, code, message }: ErrorReply): Rejection {
    return new Rejection(status, code, message);
  }
}

export function notImplemented(what: string): Rejection {
  return new Rejection(501, 'NotImplemented', `${what} is not implemented.`);
}

export function malformedXml(why: string): Rejection {
  return new Rejection(400, 'MalformedXML', `The XML is not acceptable: ${why}.`);
}
