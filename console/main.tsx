import './ui/theme.css';
import { createRoot } from 'react-dom/client';
import { App } from './app/app.js';
// Here, so that the secret does not stay in the address while the link's page is fetched.
import './session/link-secret.js';

// Its address is relative to the page that was loaded, and the router is about to move on.
const icon = document.querySelector<HTMLLinkElement>('link[rel=icon]')!;
icon.setAttribute('href', icon.href);

createRoot(document.getElementById('root')!).render(<App />);
