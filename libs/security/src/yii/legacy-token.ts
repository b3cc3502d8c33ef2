const MASK_LENGTH = 8;

/** Unmasks a form token of Yii before 2.0.12: a repeating 8-byte mask, in plain base64 with `.` for `+`. */
export function unmaskLegacyToken(masked: unknown): Buffer | null {
  if (typeof masked !== 'string') return null;
  const bytes = Buffer.from(masked.replaceAll('.', '+'), 'base64');
  if (bytes.length <= MASK_LENGTH || bytes.toString('base64').replaceAll('+', '.') !== masked) return null;
  return Buffer.from(bytes.subarray(MASK_LENGTH).map((byte, index) => byte ^ bytes[index % MASK_LENGTH]!));
}
