// This build of the widget has no inline styles or workers, so the content security policy can stay strict.
import '/altcha/external/altcha.min.js';

globalThis.$altcha.algorithms.set('PBKDF2/SHA-256', () => new Worker('/altcha/workers/pbkdf2.js'));
