import { createRoot } from 'react-dom/client';
import { Chat } from './chat';
import { loadMessages } from './murmur';

// The chat's id is in the address, so that a reload finds its thread again.
const id = new URLSearchParams(location.search).get('chat') || crypto.randomUUID();
history.replaceState(null, '', `?chat=${encodeURIComponent(id)}`);

const root = createRoot(document.getElementById('app')!);
loadMessages(id).then(
  (messages) => root.render(<Chat id={id} earlier={messages} />),
  (error: Error) => root.render(<p role="alert">{error.message}</p>),
);
