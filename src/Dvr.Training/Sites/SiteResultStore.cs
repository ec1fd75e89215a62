using Dvr.Common;
using Dvr.Methods;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>Holds the one result that a site accepts, and stores it with the user and in the site's records.</summary>
internal sealed class SiteResultStore(
    SiteRecords records,
    TrainingResultBuilder builder,
    Action<TrainingResult>? userStore
)
{
    /// <summary>The result, from the moment that it is accepted. It may not be stored yet.</summary>
    public SiteResult? Accepted { get; private set; }

    /// <summary>The accepted result as other sites fetch it.</summary>
    public ReadOnlyMemory<byte> Packed { get; private set; }

    public long Hash { get; private set; }

    /// <summary>
    /// Accepts a result, and returns the work of storing it. That work may be slow, and may run on any thread.
    /// </summary>
    public Action Accept(SiteResult result)
    {
        Accepted = result;
        Packed = Packer.ToBytes(result);
        Hash = SiteResult.Hash(Packed.Span);
        var forUser = builder.Build(result.Outcome, result.Roster);
        return () =>
        {
            userStore?.Invoke(forUser);

            // A run that a limit or a user has stopped is not recorded as finished, so the same command resumes it.
            if (result.Outcome.StopReason.IsFinal())
            {
                records.SaveResult(result);
            }
        };
    }

    /// <summary>Gives the user the model of a run that ended without a result that all sites share.</summary>
    public TrainingResult StoreUnfinished(RunOutcome outcome, bool[] roster)
    {
        var forUser = builder.Build(outcome, roster);
        userStore?.Invoke(forUser);
        return forUser;
    }
}
