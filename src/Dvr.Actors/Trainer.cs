using Akka.Actor;
using Dvr.Cluster;
using Dvr.Columns;
using Dvr.Defaults;
using Dvr.Disclosure;
using Dvr.Federations;
using Dvr.Nodes;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Sites;
using Microsoft.Extensions.Logging;

namespace Dvr;

/// <summary>
/// Trains models, on a network simulated in this process or as one site of a cluster. It writes nothing to the console.
/// </summary>
/// <param name="options">What to train, and how.</param>
/// <param name="system">
/// An actor system to run in. Without one, each run has its own. A site of a cluster always has its own.
/// </param>
public sealed class Trainer(TrainingOptions? options = null, ActorSystem? system = null)
{
    private readonly TrainingOptions _options = options ?? new();

    /// <summary>
    /// Gets the log of each run under the category <c>Dvr</c>, and that of dvr's own actor systems under <c>Akka</c>.
    /// An actor system that you pass in keeps its own logging. Without a factory, nothing is logged.
    /// </summary>
    public ILoggerFactory? LoggerFactory { get; init; }

    /// <summary>
    /// A file to measure the model on, for <see cref="TrainingResult.Test"/>. In a cluster each site may have one, and
    /// all learn the pooled measures and each site's.
    /// </summary>
    public string? TestFile { get; init; }

    /// <summary>How to read that file, as for <see cref="Model.Evaluate"/>.</summary>
    public DataOptions? TestOptions { get; init; }

    /// <summary>
    /// A file to which a site appends a record of all that it sends, as JSON lines. A site that cannot write it sends
    /// nothing. A run in one process does not use it.
    /// </summary>
    public string? AuditFile { get; init; }

    /// <summary>Trains on one data set, split over <see cref="TrainingOptions.Nodes"/> nodes.</summary>
    /// <inheritdoc cref="TrainAsync(IReadOnlyList{Dataset}, IProgress{TrainingProgress}, CancellationToken)"/>
    public Task<TrainingResult> TrainAsync(
        Dataset data,
        IProgress<TrainingProgress>? progress = null,
        CancellationToken cancellation = default
    ) => TrainAsync([data], progress, cancellation);

    /// <summary>Trains with one node for each data set. A single one is split.</summary>
    /// <param name="data">The training data.</param>
    /// <param name="progress">Is told of each check.</param>
    /// <param name="cancellation">
    /// Ends the run within two passes. The task then gives the model so far, and does not throw.
    /// </param>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    /// <exception cref="TrainingException">A node failed.</exception>
    public async Task<TrainingResult> TrainAsync(
        IReadOnlyList<Dataset> data,
        IProgress<TrainingProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var adapted = data.Count == 0 ? _options : RunPreparation.AdaptOptions(_options, data[0]);
        adapted.Validate();
        var control = CreateControl(progress, cancellation);
        Dataset[] guarded = [.. data.Select(own => RunPreparation.Guarded(own, adapted, isDivided: data.Count == 1))];
        var nodes = LocalRun.CreateContexts(guarded, adapted, control);
        var host = system ?? LocalSystem.Start(LoggerFactory);
        try
        {
            var outcome = (RunOutcome)
                await LocalRunActor.Run(host, Array.ConvertAll(nodes, NodeSpec.For)).ConfigureAwait(false);
            return new(outcome, adapted, guarded, nodes[0].Graph, control.Elapsed) { OwnTest = control.OwnTest };
        }
        catch (InputException)
        {
            // What has been withheld may be the cause, and there will be no result to list it.
            foreach (var finding in guarded.SelectMany(own => own.Guard.Findings))
            {
                control.Notify(finding.Text);
            }

            throw;
        }
        catch (TrainingException error)
        {
            control.Log?.RunFailed(error);
            throw;
        }
        finally
        {
            if (system is null)
            {
                await host.Terminate().ConfigureAwait(false);
            }
        }
    }

    /// <summary>
    /// Trains as one site of a cluster. Every site calls this with the same options, in any order, and gets the same
    /// model.
    /// </summary>
    /// <param name="cluster">The sites, and what to do when one is lost.</param>
    /// <param name="site">This site's name.</param>
    /// <param name="load">
    /// Reads this site's data while the site joins. If it throws, the other sites learn the line and the cause.
    /// </param>
    /// <param name="store">
    /// Keeps the result. The site tells the others that it has the result only after this has returned.
    /// </param>
    /// <param name="progress">Is told of each check, and of sites that come and go.</param>
    /// <param name="cancellation">Ends the run at all sites, with the model so far.</param>
    /// <exception cref="InputException">The data or the options cannot be used, here or at another site.</exception>
    /// <exception cref="TrainingException">The cluster did not form, went on without this site, or failed.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled before there was any model.</exception>
    public Task<TrainingResult> JoinAsync(
        ClusterOptions cluster,
        string site,
        Func<Dataset> load,
        Action<TrainingResult>? store = null,
        IProgress<TrainingProgress>? progress = null,
        CancellationToken cancellation = default
    ) => JoinAsync(cluster, site, () => Partition.OfSite(load(), site), store, progress, cancellation);

    /// <summary>The same for a site that trains on only some rows of its data set.</summary>
    internal async Task<TrainingResult> JoinAsync(
        ClusterOptions cluster,
        string site,
        Func<Partition> load,
        Action<TrainingResult>? store,
        IProgress<TrainingProgress>? progress,
        CancellationToken cancellation
    )
    {
        _options.Validate();
        cluster.Validate();
        var guardedOptions = _options with { MinCount = _options.MinCount ?? DisclosureGuard.DefaultAtSite };
        var control = CreateControl(progress, cancellation);
        var run = new SiteRun(new(cluster, cluster.IndexOf(site), control.Notify), guardedOptions, control, store);
        using var audit = AuditFile is null ? null : new AuditLog(AuditFile, control.Reductions!);
        return await SiteRunner.Run(run, load, audit, LoggerFactory).ConfigureAwait(false);
    }

    private RunControl CreateControl(IProgress<TrainingProgress>? progress, CancellationToken cancellation) =>
        new(_options, progress, cancellation)
        {
            Log = LoggerFactory?.CreateLogger(RunLog.Category),
            Reductions = AuditFile is null ? null : new(),
            TestFile = TestFile is null ? null : new(TestFile, TestOptions ?? new()),
        };
}
