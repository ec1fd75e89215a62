using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Packing;

namespace Dvr.Analyses;

/// <summary>What is known of a run before it starts, so that the preview can say which analyses it will have.</summary>
internal sealed record RunRequest(TrainingOptions Options, bool HasTestFiles, bool IsOverNetwork);

/// <summary>
/// An analysis that runs after the model is trained, and whose result all sites keep with the model's.
/// </summary>
/// <param name="key">The name of its result, in a site's records and in the JSON of a run.</param>
/// <param name="sends">What it sends. The preview lists that.</param>
internal abstract class FollowUp(string key, Subject[] sends)
{
    public string Key => key;

    public Subject[] Sends => sends;

    public Predicate<RunRequest> IsWanted { get; init; } = _ => true;

    /// <summary>Runs the analysis, and adds its result to those of the model if it has one.</summary>
    public abstract Routine Run(Federation federation, TrainedModel model);

    public abstract object? ResultIn(Sections results);
}

/// <summary>A follow-up with the type of its result.</summary>
/// <param name="key">The name of its result.</param>
/// <param name="sends">What it sends.</param>
/// <param name="create">Makes the analysis for a model, or gives null if that model has none.</param>
internal sealed class FollowUp<TResult>(string key, Subject[] sends, Func<TrainedModel, IAnalysis<TResult?>?> create)
    : FollowUp(key, sends)
    where TResult : class, IPackable<TResult>
{
    public override async Routine Run(Federation federation, TrainedModel model)
    {
        if (create(model) is { } analysis && await analysis.Run(federation, model.Data) is { } result)
        {
            model.Results.Set(Key, result);
        }
    }

    public override object? ResultIn(Sections results) => results.Find<TResult>(Key);
}
