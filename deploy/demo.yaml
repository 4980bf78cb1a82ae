# The configuration for the demo profile of docker-compose.yml.
stores:
  sandbox:
    provider: s3
    region: us-east-1
    endpoint: http://sandbox:9000
    addressing: path
    accessKeyId: sandbox
    secretAccessKey: ${SANDBOX_SECRET}
    buckets: [sandbox-1250000000]
