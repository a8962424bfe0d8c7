<?php
// A Messenger handler that is retried twice and then goes to the failure transport.
// VARIANT is the serializer: `php` or `json`.

namespace Shop;

use Symfony\Component\DependencyInjection\ServiceLocator;
use Symfony\Component\EventDispatcher\EventDispatcher;
use Symfony\Component\Messenger\Bridge\Amqp\Transport\AmqpTransportFactory;
use Symfony\Component\Messenger\EventListener;
use Symfony\Component\Messenger\Handler\HandlersLocator;
use Symfony\Component\Messenger\MessageBus;
use Symfony\Component\Messenger\Middleware;
use Symfony\Component\Messenger\Retry\MultiplierRetryStrategy;
use Symfony\Component\Messenger\Transport\Sender\SendersLocator;
use Symfony\Component\Messenger\Transport\Serialization\PhpSerializer;
use Symfony\Component\Messenger\Transport\Serialization\Serializer;
use Symfony\Component\Messenger\Worker;

require 'Symfony/Component/DependencyInjection/autoload.php';
require 'Symfony/Component/ErrorHandler/autoload.php';
require 'Symfony/Component/EventDispatcher/autoload.php';
require 'Symfony/Component/Messenger/autoload.php';
require 'Symfony/Component/Messenger/Bridge/Amqp/autoload.php';
require 'Symfony/Component/PropertyAccess/autoload.php';
require 'Symfony/Component/Serializer/autoload.php';

final class PrintInvoice
{
    public function __construct(public int $number, public string $payer)
    {
    }
}

function printInvoice(PrintInvoice $invoice): void
{
    clearstatcache();
    $mended = file_exists('mended');
    file_put_contents('runs', ($mended ? 'done' : 'failed') . " $invoice->number $invoice->payer\n", FILE_APPEND);
    if (!$mended) {
        throw new \RuntimeException('Out of paper');
    }
}

function transport(string $name)
{
    $serializer = getenv('VARIANT') === 'json' ? Serializer::create() : new PhpSerializer();
    $transport = (new AmqpTransportFactory())->createTransport(getenv('BROKER') . "/$name", [], $serializer);
    $transport->setup();
    return $transport;
}

/** The transport's name is not its queue's, as in Symfony's own recipe. */
function forAsync(object $service): ServiceLocator
{
    return new ServiceLocator(['async' => fn () => $service]);
}

$invoices = transport('invoices');
$events = new EventDispatcher();
$events->addSubscriber(new EventListener\AddErrorDetailsStampListener());
$events->addSubscriber(
    new EventListener\SendFailedMessageForRetryListener(forAsync($invoices), forAsync(new MultiplierRetryStrategy(2, 50)))
);
$events->addSubscriber(new EventListener\SendFailedMessageToFailureTransportListener(forAsync(transport('failed'))));

$bus = new MessageBus([
    new Middleware\AddBusNameStampMiddleware('shop'),
    new Middleware\RejectRedeliveredMessageMiddleware(),
    new Middleware\FailedMessageProcessingMiddleware(),
    new Middleware\SendMessageMiddleware(new SendersLocator(['*' => ['async']], forAsync($invoices))),
    new Middleware\HandleMessageMiddleware(new HandlersLocator([PrintInvoice::class => ['Shop\printInvoice']])),
]);
$bus->dispatch(new PrintInvoice(7, 'Åsa'));
(new Worker(['async' => $invoices], $bus, $events))->run(['sleep' => 20000]);
