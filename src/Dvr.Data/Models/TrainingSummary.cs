namespace Dvr.Models;

/// <summary>What a model file says about the run that made it.</summary>
internal sealed record TrainingSummary(string Status, double Lambda, double Objective, double Gap, long Rows)
{
    public double L1Ratio { get; init; }

    public bool HasFreeIntercept { get; init; }
}
