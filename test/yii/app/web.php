<?php

require __DIR__ . '/app.php';

ini_set('session.serialize_handler', app\settings()['serializeHandler']);
(new yii\web\Application(app\config('web')))->run();
