using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>One softmax model of all classes together. With two classes it is logistic regression.</summary>
internal sealed class MultinomialFamily() : LogisticFamily("multinomial")
{
    public override string Description => "multinomial logistic regression";

    public override Link Link => base.Link with { Name = "softmax" };

    public override bool FitsClassesTogether => true;

    public override LocalProblem ProblemFor(LabelledRows rows, int classCount, int fit) =>
        classCount > 2 ? new MultinomialProblem(rows, classCount) : base.ProblemFor(rows, classCount, fit);

    public override double[] LogProbabilities(double[] scores, int classCount)
    {
        if (scores.Length == 1)
        {
            return base.LogProbabilities(scores, classCount);
        }

        double[] logs = [.. scores];
        Softmax.ToLogProbabilities(logs);
        return logs;
    }
}

/// <summary>The probabilities of the multinomial model.</summary>
internal static class Softmax
{
    /// <summary>Replaces each class's margin with the logarithm of its probability.</summary>
    public static void ToLogProbabilities(Span<double> margins)
    {
        var winner = 0;
        for (var k = 1; k < margins.Length; k++)
        {
            winner = margins[k] > margins[winner] ? k : winner;
        }

        var largest = margins[winner];
        var others = 0.0;
        for (var k = 0; k < margins.Length; k++)
        {
            others += k == winner ? 0 : Math.Exp(margins[k] - largest);
        }

        var logOfTotal = Precise.LogOnePlus(others);
        for (var k = 0; k < margins.Length; k++)
        {
            margins[k] = margins[k] - largest - logOfTotal;
        }
    }
}
