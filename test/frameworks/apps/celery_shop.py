"""A Celery task that retries twice and is then rejected. VARIANT is `default` or `topic` routing."""
import os

from celery import Celery, signals
from celery.exceptions import Reject
from kombu import Exchange, Queue

failures = Exchange('failures', 'fanout')
arguments = {'x-dead-letter-exchange': failures.name}
if os.environ['VARIANT'] == 'topic':
    queue = Queue('invoices', Exchange('shop', 'topic'), 'invoice.print', queue_arguments=arguments)
else:
    queue = Queue('invoices', Exchange('invoices'), 'invoices', queue_arguments=arguments)

app = Celery('shop', broker=os.environ['BROKER'])
app.conf.task_queues = [queue]
app.conf.task_default_queue = queue.name
app.conf.task_acks_late = True
app.conf.task_acks_on_failure_or_timeout = False
app.conf.worker_enable_remote_control = False


@app.task(name='shop.print_invoice', bind=True, max_retries=2)
def print_invoice(task, number, payer):
    mended = os.path.exists('mended')
    with open('runs', 'a', encoding='utf-8') as runs:
        runs.write(f"{'done' if mended else 'failed'} {number} {payer}\n")
    if mended:
        return
    if task.request.retries < task.max_retries:
        raise task.retry(countdown=0)
    raise Reject('Out of paper', requeue=False)


@signals.worker_ready.connect
def send_one(sender, **_):
    # An idle solo worker holds back its acks and rejections until a timer wakes it, which can take seconds.
    sender.timer.call_repeatedly(0.05, lambda: None)
    with app.connection_for_write() as connection:
        Queue('failed', failures).bind(connection).declare()
    print_invoice.delay(7, payer='Åsa')


app.worker_main(['worker', '--pool=solo', '--without-gossip', '--without-mingle', '--without-heartbeat'])
