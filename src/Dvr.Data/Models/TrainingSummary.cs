namespace Dvr.Models;

/// <summary>What a model file says about the run that made it.</summary>
internal sealed record TrainingSummary(string Status, double Lambda, double Objective, double Gap, long Rows)
{
    public double L1Ratio { get; init; }

    public bool HasFreeIntercept { get; init; }

    /// <summary>The release of dvr, if the file records its origin.</summary>
    public string? Version { get; init; }

    public IReadOnlyList<SiteRows> Sites { get; init; } = [];

    /// <summary>The sites that a cluster went on without.</summary>
    public IReadOnlyList<string> MissingSites { get; init; } = [];

    /// <summary>The settings that decided the result, under the keys that users write.</summary>
    public IReadOnlyList<KeyValuePair<string, string>> Settings { get; init; } = [];
}
