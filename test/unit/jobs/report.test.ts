import { generateKeyPairSync } from 'node:crypto';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { openCertificate, signStatement } from '../../../shared/jobs/certificate.ts';
import { toRecords } from '../../../shared/records/record.ts';
import { REPORT_FORMATS } from '../../../shared/records/report.ts';

// Certificates hold digests of these bytes. If this test fails, old certificates no longer verify.
test('a stored batch renders as the same NDJSON in every release', () => {
  const records = toRecords({
    seq: 0,
    entries: [
      { key: '报\n"', size: 1, existed: true },
      { key: 'b', versionId: 'v' },
      { key: 'c', held: 'protected' },
    ],
    attempts: [{ step: 1, at: 'T1', sent: [[0, 1]] }],
    results: [
      {
        step: 1,
        at: 'T2',
        findings: [
          { at: [[0, 0]], outcome: 'marked', deleteMarker: true, markerIds: ['m'], requestId: 'r' },
          { at: [[1, 1]], outcome: 'failed', cause: 'locked', code: 'C', message: 'M', requestId: 'r' },
        ],
      },
      { step: 9, at: 'T3', findings: [{ at: [[0, 0]], verified: true }] },
    ],
  });

  expect(REPORT_FORMATS.ndjson.render(records).split('\n')).toEqual([
    '{"key":"报\\n\\"","versionId":null,"uploadId":null,"outcome":"marked","deleteMarker":true,"deleteMarkerVersionId":"m","existed":true,"size":1,"cause":null,"code":null,"message":null,"attempts":1,"requestId":"r","at":"T2","verified":true}',
    '{"key":"b","versionId":"v","uploadId":null,"outcome":"failed","deleteMarker":false,"deleteMarkerVersionId":null,"existed":null,"size":null,"cause":"locked","code":"C","message":"M","attempts":1,"requestId":"r","at":"T2","verified":null}',
    '{"key":"c","versionId":null,"uploadId":null,"outcome":"skipped","deleteMarker":false,"deleteMarkerVersionId":null,"existed":null,"size":null,"cause":"protected","code":null,"message":null,"attempts":0,"requestId":null,"at":null,"verified":null}',
    '',
  ]);
});

test.each([
  ['报告.txt', '报告.txt', '%E6%8A%A5%E5%91%8A.txt'],
  ['=cmd()', "'=cmd()", '%3Dcmd()'],
  [' +1', "' +1", '%20%2B1'],
  ['-2', "'-2", '%2D2'],
  ['@x', "'@x", '%40x'],
  ['007', "'007", '%3007'],
  ['1e3', "'1e3", '%31e3'],
  ['\t=a', '\\x09=a', '%09%3Da'],
  ['a,"b";=c', 'a,"b";=c', 'a%2C%22b%22%3B%3Dc'],
])('in CSV, %j stays text', (key, readable, keyEncoded) => {
  const { header, render } = REPORT_FORMATS.csv;
  const text = header + render(toRecords({ seq: 0, entries: [{ key }], attempts: [], results: [] }));

  expect(text[0]).toBe('\ufeff');
  expect(parse(text, { bom: true, columns: true })).toMatchObject([{ key: readable, keyEncoded, outcome: 'pending' }]);
});

describe('a certificate', () => {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  const certificate = signStatement({ counts: { deleted: 1 } }, privateKey);
  const forged = { counts: { deleted: 2 } };

  test.each([
    [{ statement: forged }, /readable statement differs/],
    [{ statement: forged, payload: btoa(JSON.stringify(forged)) }, /signature does not hold/],
    [signStatement(forged, generateKeyPairSync('ed25519').privateKey), /another key/],
    [{ signature: undefined }, /not a bucketsweep certificate/],
  ])('does not open after change %#', (change, problem) => {
    expect(openCertificate(certificate, publicKey)).toEqual({ counts: { deleted: 1 } });
    expect(() => openCertificate({ ...certificate, ...change }, publicKey)).toThrow(problem);
  });
});
