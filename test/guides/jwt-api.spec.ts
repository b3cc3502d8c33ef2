import { randomBytes } from 'node:crypto';
import { runRequests } from '../support/app-process.js';
import { blocksIn, filesIn, GuideProject, readGuide } from './guide-project.js';

const guide = readGuide('jwt-api');
let project: GuideProject;

afterAll(() => project?.remove());

it("builds an app from the guide's files that answers its requests as it says", async () => {
  project = new GuideProject(filesIn(guide));
  project.compile();
  const api = await project.start({
    APP_SECRET: randomBytes(32).toString('hex'),
    JWT_SECRET: randomBytes(32).toString('hex'),
  });

  const badInput = String.raw`
api "$OWNER" POST $ORG/tasks '{"title":"a\u0000b"}'  # 422
api "$OWNER" PUT $ORG/roles/Auditor  # 422
api "$OWNER" GET /orgs/other/tasks/1  # 404
`;
  const script = blocksIn(guide, 'bash')[0]! + badInput;
  const { promised, statuses, bodies } = await runRequests(script.replace('localhost:3000', api.url));
  expect(statuses).toEqual(promised);

  const lists = bodies.filter((body) => body?.[0]?.title);
  expect(lists.map((tasks) => tasks.map((task: any) => ('budget' in task ? task.budget : 'hidden')))).toEqual([
    ['hidden'],
    ['hidden', 'hidden'],
    [null, 900],
  ]);
}, 180_000);
