using Dvr.Packing;

namespace Dvr;

/// <summary>One λ that was tried.</summary>
/// <param name="Lambda">λ.</param>
/// <param name="ValidationLoss">The mean loss on the rows held out, summed over the weight vectors.</param>
public sealed record LambdaTrial(double Lambda, double ValidationLoss)
{
    internal static List<LambdaTrial> UnpackList(Unpacker from) =>
        from.List(() => new LambdaTrial(from.Number(), from.Number()));

    internal static void PackList(Packer to, List<LambdaTrial> trials) =>
        to.List(trials, trial => to.Number(trial.Lambda).Number(trial.ValidationLoss));
}
