export declare const assetsFolder: string;
