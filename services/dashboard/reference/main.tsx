import { render } from 'preact';
import { Reference } from './reference.tsx';

render(<Reference />, document.body);
