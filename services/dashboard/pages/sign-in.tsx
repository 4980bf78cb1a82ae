import type { VNode } from 'preact';
import { clientWith } from '../api/api.ts';
import { keepToken } from '../api/session.ts';
import { Field } from '../components/fields.tsx';
import { Form, type Values } from '../components/form.tsx';
import { Header } from '../components/header.tsx';
import { ErrorNotice, Notice } from '../components/notice.tsx';
import { Page } from '../components/page.tsx';
import { useTask } from '../hooks/use-task.ts';

export function SignIn({ endedBy, onSignedIn }: { endedBy?: string; onSignedIn: () => void }): VNode {
  const task = useTask();
  async function signIn(values: Values): Promise<void> {
    // Unlike a key, a token never has spaces, and a pasted one often brings some along.
    const token = values.token?.trim() ?? '';
    if (!/^[!-~]+$/.test(token)) throw new Error('A token has only ASCII letters, digits and signs. Copy it again.');
    await clientWith(token).me();
    keepToken(token);
    onSignedIn();
  }
  return (
    <>
      <Header>
        <nav aria-label="Main">
          <a href="docs">API</a>
        </nav>
      </Header>
      <main class="sign-in">
        <Page
          title="Sign in"
          lead="Use a token from the server’s configuration, or the one that it printed at its start."
        >
          <Form class="panel" onSubmit={(values) => task.run(() => signIn(values))}>
            {endedBy && <Notice tone="warn">{endedBy}</Notice>}
            <Field label="Token" hint="Kept in this tab only, until you close it or sign out.">
              {(link) => <input {...link} name="token" type="password" autocomplete="off" required />}
            </Field>
            <ErrorNotice error={task.error} />
            <button type="submit" class="primary" aria-disabled={task.busy}>
              Sign in
            </button>
          </Form>
        </Page>
      </main>
    </>
  );
}
