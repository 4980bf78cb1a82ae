import { subscribe } from 'node:diagnostics_channel';
import { lookup } from 'node:dns';
import { readFileSync } from 'node:fs';
import type { LookupFunction } from 'node:net';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import { type Dispatcher, EnvHttpProxyAgent } from 'undici';
import { endpointOf } from '../address.ts';
import { StoreError } from '../error.ts';
import type { StoreOptions } from '../types.ts';

const MAX_CONNECTIONS_PER_HOST = 512;
const LOCALHOST = /(^|\.)localhost$/;

// Swift waits a minute for the body of a DELETE that gives no length, and then fails to bring back the version under a
// marker. undici drops a length of zero from a request's own headers, so it is added once that has happened.
subscribe('undici:request:create', (message) => {
  const { method, headers } = (message as { request: { method: string; headers: string[] } }).request;
  if (method === 'DELETE' && headers.includes('x-amz-content-sha256')) headers.push('content-length', '0');
});

/** Keep-alive connections to the store, through the proxy that `env` names if it names one. */
export function createDispatcher(options: StoreOptions, env: NodeJS.ProcessEnv): Dispatcher {
  const { hostname } = endpointOf(options);
  const loopback = LOCALHOST.test(hostname) || /^(127\.[\d.]+|\[::1\])$/.test(hostname);
  const secureContext = options.caFile ? trusting(options.caFile, env) : undefined;
  return new EnvHttpProxyAgent({
    // An office proxy cannot reach the sandbox on this machine.
    httpProxy: loopback ? '' : proxyUrl('HTTP_PROXY', env),
    httpsProxy: proxyUrl('HTTPS_PROXY', env),
    noProxy: env.no_proxy || env.NO_PROXY || '',
    connections: MAX_CONNECTIONS_PER_HOST,
    connect: { secureContext, lookup: lookupWithLocalhost },
    proxyTls: { secureContext },
  });
}

/** Empty, not undefined, when there is none: undici would otherwise consult the process's own environment. */
function proxyUrl(name: string, env: NodeJS.ProcessEnv): string {
  const value = env[name.toLowerCase()] || env[name];
  if (!value) return '';
  const url = value.includes('://') ? value : `http://${value}`;
  if (URL.canParse(url)) return url;
  const message = `${name} is not a URL; write it like http://proxy.example.com:3128.`;
  throw new StoreError({ kind: 'misconfigured', code: 'BadProxy', message });
}

function trusting(caFile: string, env: NodeJS.ProcessEnv): SecureContext {
  const own = readCertificates(caFile);
  if (!own) {
    const message = `caFile ${caFile} cannot be read or holds no certificate; give the path of a PEM file.`;
    throw new StoreError({ kind: 'misconfigured', code: 'BadCaFile', message });
  }
  // Naming any authority replaces all that Node trusts by default.
  const extra = env.NODE_EXTRA_CA_CERTS && readCertificates(env.NODE_EXTRA_CA_CERTS);
  return createSecureContext({ ca: [...rootCertificates, own, ...(extra ? [extra] : [])] });
}

function readCertificates(path: string): string | undefined {
  try {
    const pem = readFileSync(path, 'utf8');
    return pem.includes('-----BEGIN CERTIFICATE-----') ? pem : undefined;
  } catch {
    return undefined;
  }
}

/** RFC 6761 reserves `*.localhost` for loopback, but not every resolver knows. */
const lookupWithLocalhost: LookupFunction = (hostname, options, callback) => {
  lookup(LOCALHOST.test(hostname) ? 'localhost' : hostname, options, callback);
};
