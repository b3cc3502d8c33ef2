<?php
// A small Yii app for the live tests. Yii comes from YII2_DIR, and the settings from settings.json in SITE_DIR.

namespace {
    define('YII_DEBUG', true);
    require getenv('YII2_DIR') . '/Yii.php';
    if (getenv('YII2_REDIS_DIR')) {
        Yii::setAlias('@yii/redis', getenv('YII2_REDIS_DIR'));
    }
}

namespace app {
    use Yii;

    function settings(): array
    {
        return json_decode(file_get_contents(getenv('SITE_DIR') . '/settings.json'), true);
    }

    function config(string $kind): array
    {
        $settings = settings();
        return [
            'id' => $settings['id'],
            'basePath' => getenv('SITE_DIR'),
            'components' => $settings['components'] + ($kind === 'web' ? $settings['web'] : []),
            'controllerMap' => $kind === 'web' ? ['site' => SiteController::class] : [],
        ];
    }

    class User implements \yii\web\IdentityInterface
    {
        public function __construct(private $id) {}

        public static function findIdentity($id)
        {
            return isset(settings()['authKeys'][$id]) ? new self($id) : null;
        }

        public static function findIdentityByAccessToken($token, $type = null)
        {
            return null;
        }

        public function getId()
        {
            return $this->id;
        }

        public function getAuthKey()
        {
            return settings()['authKeys'][$this->id];
        }

        public function validateAuthKey($authKey)
        {
            return $authKey === $this->getAuthKey();
        }
    }

    class AuthorRule extends \yii\rbac\Rule
    {
        public $name = 'isAuthor';

        public function execute($user, $item, $params)
        {
            return (string) ($params['author'] ?? '') === (string) $user;
        }
    }

    class LimitRule extends \yii\rbac\Rule
    {
        public $name = 'limit';
        public $max = PHP_INT_MAX;

        public function execute($user, $item, $params)
        {
            return $params['amount'] <= $this->max;
        }
    }

    enum Size
    {
        case Large;
    }

    class Cart
    {
        public $self;
        protected $size = Size::Large;
        private $bytes = "\xff\0|__id|i:9;\";}";
    }

    class SiteController extends \yii\web\Controller
    {
        public function actionIndex()
        {
            return $this->asJson(['id' => Yii::$app->user->id]);
        }

        public function actionToken()
        {
            return $this->asJson(['token' => $this->request->csrfToken]);
        }

        public function actionMembers()
        {
            return Yii::$app->user->isGuest ? Yii::$app->user->loginRequired() : $this->actionIndex();
        }

        public function actionLogin()
        {
            if (!$this->request->isPost) {
                return $this->asJson(['returnUrl' => Yii::$app->user->returnUrl]);
            }
            // Yii gives a session a new id only if it is open, as it is after the templates' check for a guest.
            if ($this->request->post('asksFirst')) {
                Yii::$app->user->getIsGuest();
            }
            Yii::$app->user->login(User::findIdentity($this->request->post('id')), $this->request->post('duration', 0));
            return $this->goBack();
        }

        public function actionLogout()
        {
            Yii::$app->user->logout();
            return $this->actionIndex();
        }

        public function actionPassword()
        {
            $isValid = Yii::$app->security->validatePassword($this->request->get('password'), $this->request->get('hash'));
            return $this->asJson($isValid);
        }

        public function actionCan($user, $name, $params)
        {
            return $this->asJson(Yii::$app->authManager->checkAccess($user, $name, json_decode($params, true)));
        }

        public function actionRoles($user)
        {
            return $this->asJson(array_keys(Yii::$app->authManager->getRolesByUser(is_numeric($user) ? +$user : $user)));
        }

        /** Fills the session with what is hard to write back: references, a cycle, raw bytes, great depth. */
        public function actionFill()
        {
            Yii::$app->user->returnUrl = ['site/members', 'page' => 2];
            $cart = new Cart();
            $cart->self = $cart;
            $_SESSION['cart'] = $cart;
            $_SESSION['sameCart'] = $cart;
            $_SESSION['count'] = 1;
            $_SESSION['sameCount'] = &$_SESSION['count'];
            $_SESSION["caf\xe9"] = [0.1, -0.0, INF, 1e100, PHP_INT_MAX, "\xff" => 1, 7 => 'é', 3 => null];
            $_SESSION['deep'] = array_reduce(range(1, 200), fn ($inner) => [$inner], []);
            return $this->actionFilled();
        }

        public function actionFilled()
        {
            Yii::$app->session->open();
            $own = array_filter($_SESSION, fn ($key) => !str_starts_with($key, '__'), ARRAY_FILTER_USE_KEY);
            return $this->asJson(['count' => count($own), 'bytes' => base64_encode(serialize($own))]);
        }

        /** Keeps the session open, and so its file locked, until the test makes the file `go`. */
        public function actionHold()
        {
            Yii::$app->session->set('held', true);
            touch(getenv('SITE_DIR') . '/holding');
            for ($left = 3000; $left > 0 && !file_exists(getenv('SITE_DIR') . '/go'); $left--) {
                usleep(10000);
            }
            return $this->actionIndex();
        }
    }
}
