import { expect, it } from 'vitest';
import { read } from './reading.ts';

const PATH = 'old/../b%20c%2B%E6%8A%A5.log';
const KEY = 'old/../b c+报.log';

it.each([
  ['s3', 'my.logs', 'my.logs.s3.us-east-1.amazonaws.com'],
  ['s3', 'logs', 'logs.s3.amazonaws.com'],
  ['s3', 's3-logs', 's3-logs.s3-website-us-east-1.amazonaws.com'],
  ['s3', 'logs', 'LOGS.s3.dualstack.cn-north-1.amazonaws.com.cn:443'],
  ['s3', 'logs', 's3.eu-west-1.amazonaws.com/logs'],
  ['cos', 'logs-125', 'logs-125.cos.ap-guangzhou.myqcloud.com'],
  ['cos', 'logs-125', 'logs-125.cos-internal.ap-guangzhou.tencentcos.cn'],
  ['cos', 'logs-125', 'cos.ap-guangzhou.myqcloud.com/logs-125'],
  ['oss', 'oss-logs', 'oss-logs.oss-cn-hangzhou-internal.aliyuncs.com'],
  ['oss', 'logs', 'logs.cn-hangzhou.oss.aliyuncs.com'],
  ['oss', 'logs', 'oss-cn-hangzhou.aliyuncs.com/logs'],
  ['obs', 'logs', 'logs.obs.cn-north-4.myhuaweicloud.com'],
  ['obs', 'logs', 'obs.cn-north-4.myhuaweicloud.com/logs'],
  [undefined, 'logs', '127.0.0.1:9000/logs'],
])('finds the %s bucket %s in a URL of %s, and decodes the key once', async (scheme, bucket, start) => {
  for (const params of [{}, { uris: 'true' }] as const) {
    const { keys, buckets } = await read(`https://${start}/${PATH}\n`, params);
    expect([keys, buckets]).toEqual([[KEY], [{ scheme, bucket, line: 1 }]]);
  }
});

it.each([
  ['s3', 'arn:aws:s3:::'],
  ['s3', 'arn:aws-cn:s3:::'],
  ['oss', 'acs:oss:*:1234:'],
  ['cos', 'qcs::cos:ap-guangzhou:uid/125:'],
  ['obs', 'OBS:*:*:object:'],
])('takes the key after the %s name %s as it is written', async (scheme, start) => {
  const { keys, buckets } = await read(`${start}logs/${PATH}\n`);
  expect([keys, buckets]).toEqual([[PATH], [{ scheme, bucket: 'logs', line: 1 }]]);
});

it('takes the version from a query, and nothing else', async () => {
  const urls = ['a?X-Amz-Signature=1', 'b?x=1&versionId=v%2B1'].map((end) => `https://logs.s3.amazonaws.com/${end}\n`);
  expect((await read(`url\n${urls.join('')}`)).entries).toEqual(['a', 'b@v+1']);
});

it("reads a cloud's URL among bare keys when told that there are addresses", async () => {
  const list = 'a.txt\nhttps://logs.s3.amazonaws.com/b%20c\n';
  expect((await read(list, { uris: 'true' })).keys).toEqual(['a.txt', 'b c']);
});

it('keeps the signature of a URL out of a refusal', async () => {
  const refusal = await read('https://cdn.example/a?Signature=secret\n').catch((error) => error);
  expect(refusal.message).toMatch(/^Line 1: "https:\/\/cdn.example\/a" is a web address/);
});
