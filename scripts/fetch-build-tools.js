// npm builds a git URL in a temporary clone. With --global it installs no build tools there.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const { npm_config_global: isGlobal, npm_config_install_links: copiesLinks } = process.env;

if (isGlobal === 'true' && !existsSync('node_modules/vite')) {
  if (copiesLinks !== 'true') {
    console.error(
      'Add --install-links to `npm install -g`. Without it, npm links to a folder that it may then remove.',
    );
    process.exit(1);
  }
  execSync('npm ci --global=false --prefix . --include=dev --ignore-scripts', { stdio: 'inherit' });
}
