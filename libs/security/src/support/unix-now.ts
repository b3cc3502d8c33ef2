/** In whole seconds, as Yii and ALTCHA store a time. */
export const unixNow = (): number => Math.floor(Date.now() / 1000);
