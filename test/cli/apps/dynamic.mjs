import { AppModule } from './app.mjs';

export default { module: AppModule, providers: [] };
