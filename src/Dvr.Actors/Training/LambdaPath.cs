using System.Globalization;

namespace Dvr.Training;

/// <summary>The values of λ to try, from strong to weak in steps of about three, and when to stop.</summary>
internal static class LambdaPath
{
    /// <summary>A trial only has to rank its λ, so it need not be as exact as the final fit, or as long.</summary>
    public const double Tolerance = 1e-4;

    public const int MostPasses = 2000;

    private const double HeldOut = 0.2;
    private const int MostTrials = 24;

    /// <summary>A node's rows to train on, and those to hold out.</summary>
    public static (LocalData Kept, LocalData Held) Divide(LocalData data, int node, long seed)
    {
        var random = new SeededRandom(seed, Purpose.Holdout, node);
        var held = Enumerable.Range(0, data.Count).ToLookup(_ => random.Uniform() < HeldOut);
        return (data.Select([.. held[false]]), data.Select([.. held[true]]));
    }

    /// <summary>
    /// The next λ, or null when two in a row have brought no gain. The first is a power of ten near the rows' mean smoothness, where the
    /// model is still nearly zero. Values are 1 or 3 times a power of ten and come from text, so every processor gets the same bits.
    /// </summary>
    public static double? Next(List<LambdaTrial> trials, double meanSmoothness, double rows)
    {
        var top = int.Parse(Math.Max(1e-50, meanSmoothness).ToString("E0", CultureInfo.InvariantCulture)[2..], CultureInfo.InvariantCulture);
        var next = double.Parse(Invariant($"{(trials.Count % 2 == 0 ? 1 : 3)}e{top - ((trials.Count + 1) / 2)}"), CultureInfo.InvariantCulture);
        var spent = trials.Count > 2 && trials[^2..].Min(trial => trial.ValidationLoss) > (1 - 1e-4) * trials[..^2].Min(trial => trial.ValidationLoss);

        // On separable data the loss falls for ever, and fits get ever slower.
        return trials.Count > 0 && (spent || trials.Count >= MostTrials || next < 1e-3 * Math.Min(1, meanSmoothness) / rows) ? null : next;
    }

    public static LambdaTrial Best(List<LambdaTrial> trials) => trials.MinBy(trial => trial.ValidationLoss)!;

    public static Packer Pack(Packer to, LambdaTrial trial) => to.Number(trial.Lambda).Number(trial.ValidationLoss);

    public static LambdaTrial Unpack(Unpacker from) => new(from.Number(), from.Number());
}
