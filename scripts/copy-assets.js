import { chmodSync, cpSync } from 'node:fs';

cpSync('db/migrations', 'dist/db/migrations', { recursive: true });
chmodSync('dist/services/cli/main.js', 0o755);
