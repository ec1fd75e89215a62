namespace Dvr;

/// <summary>Trains models, on a network simulated in this process or as one site of a cluster. It writes nothing to the console.</summary>
/// <param name="options">What to train, and how.</param>
/// <param name="system">An actor system to run in. Without one, each run has its own. A site of a cluster always has its own.</param>
public sealed class Trainer(TrainingOptions? options = null, ActorSystem? system = null)
{
    private readonly TrainingOptions _options = options ?? new();

    /// <summary>Trains on one data set, split over <see cref="TrainingOptions.Nodes"/> nodes.</summary>
    /// <inheritdoc cref="TrainAsync(IReadOnlyList{Dataset}, IProgress{TrainingProgress}, CancellationToken)"/>
    public Task<TrainingResult> TrainAsync(Dataset data, IProgress<TrainingProgress>? progress = null, CancellationToken cancellation = default) =>
        TrainAsync([data], progress, cancellation);

    /// <summary>Trains with one node for each data set. A single one is split.</summary>
    /// <param name="data">The training data.</param>
    /// <param name="progress">Is told of each check.</param>
    /// <param name="cancellation">Ends the run within two passes. The task then gives the model so far, and does not throw.</param>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    /// <exception cref="TrainingException">A node failed.</exception>
    public async Task<TrainingResult> TrainAsync(IReadOnlyList<Dataset> data, IProgress<TrainingProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        _options.Check();
        var suited = data.Count == 0 ? _options : LocalRun.Suited(_options, data[0]);
        var steering = new Steering(suited, progress, cancellation);
        var assignments = LocalRun.Assign(data, suited, steering);
        var host = system ?? LocalSystem.Start();
        try
        {
            var outcome = await RunActor.Run(host, Array.ConvertAll(assignments, assignment => assignment.Spec)).ConfigureAwait(false);
            return new(outcome, suited, data[0], assignments[0].Graph, steering.Elapsed);
        }
        finally
        {
            if (system is null)
            {
                await host.Terminate().ConfigureAwait(false);
            }
        }
    }

    /// <summary>Trains as one site of a cluster. Every site calls this with the same options, in any order, and gets the same model.</summary>
    /// <param name="cluster">The sites, and what to do when one is lost.</param>
    /// <param name="site">This site's name.</param>
    /// <param name="load">Reads this site's data while the site joins. If it throws, the other sites learn the line and the cause.</param>
    /// <param name="store">Keeps the result. The site tells the others that it has the result only after this has returned.</param>
    /// <param name="progress">Is told of each check, and of sites that come and go.</param>
    /// <param name="cancellation">Ends the run at all sites, with the model so far.</param>
    /// <exception cref="InputException">The data or the options cannot be used, here or at another site.</exception>
    /// <exception cref="TrainingException">The cluster did not form, went on without this site, or failed.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled before there was any model.</exception>
    public Task<TrainingResult> JoinAsync(
        ClusterOptions cluster, string site, Func<Dataset> load, Action<TrainingResult>? store = null, IProgress<TrainingProgress>? progress = null,
        CancellationToken cancellation = default) =>
        JoinAsync(cluster, site, () => Portion.Whole(load()), store, progress, cancellation);

    internal async Task<TrainingResult> JoinAsync(
        ClusterOptions cluster, string site, Func<Portion> load, Action<TrainingResult>? store, IProgress<TrainingProgress>? progress,
        CancellationToken cancellation)
    {
        _options.Check();
        cluster.Check();
        return await new Site(cluster, cluster.IndexOf(site), _options, new(_options, progress, cancellation), store).Run(load).ConfigureAwait(false);
    }
}
