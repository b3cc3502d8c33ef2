export type { EventsOptions } from './events/events.options.js';
export type {
  DeviceEndReason,
  SecurityEvent,
  SecurityEventBase,
  SecurityEventDetails,
  SecurityEventType,
} from './events/security-event.js';
export { SecurityEvents } from './events/security-events.service.js';
