using Akka.Configuration;
using Akka.Dispatch;

namespace Dvr.Nodes;

/// <summary>
/// Runs actors on the thread pool, with the one that a thread has woken last going first. That actor's neighbour has
/// just run, so their vectors are still in the processor's cache.
/// </summary>
internal sealed class NewestFirstExecutor(Config config, IDispatcherPrerequisites prerequisites)
    : ExecutorServiceConfigurator(config, prerequisites)
{
    public static string Setting { get; } =
        $"\nakka.actor.default-dispatcher.executor = \"{SystemSetup.TypeName<NewestFirstExecutor>()}\"\n";

    public override ExecutorService Produce(string id) => new Service(id);

    private sealed class Service(string id) : ExecutorService(id)
    {
        /// <summary>
        /// One in this many goes to the end of the common queue, so that other work in the process gets its turn.
        /// </summary>
        private const int FairShare = 64;

        [ThreadStatic]
        private static int _count;

        public override void Execute(IRunnable run) =>
            ThreadPool.UnsafeQueueUserWorkItem(run, preferLocal: ++_count % FairShare != 0);

        public override void Shutdown() { }
    }
}
