<?php
// Runs the code on standard input, with `$auth` as the authManager, and prints what it returns as JSON.

require __DIR__ . '/app.php';

new yii\console\Application(app\config('console'));

function migrate(string ...$folders): void
{
    foreach ($folders as $folder) {
        foreach (glob(getenv('YII2_DIR') . "/$folder/migrations/m*.php") as $file) {
            require $file;
            (new (basename($file, '.php'))())->up();
        }
    }
}

$auth = Yii::$app->authManager;
ob_start();
$result = eval(stream_get_contents(STDIN));
ob_end_clean();
echo json_encode($result);
