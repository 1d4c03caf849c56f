import type { Log } from '../base/log.js';
import type { Settings } from '../base/settings.js';
import type { Database } from '../db/database.js';
import type { Notifications } from '../db/notifications.js';
import type { Keyring } from './keyring.js';

export interface TenantContext {
  db: Database;
  notifications: Notifications;
  settings: Settings;
  keyring: Keyring;
  log: Log;
}
