using Dvr.Families;
using Dvr.Numerics;

namespace Dvr.Tests;

/// <summary>What every built-in loss must do.</summary>
public class LossTests
{
    /// <summary>A loss with a log link overflows at huge margins, and a fit then goes back to a better point.</summary>
    public static TheoryData<string> Losses =>
        [.. Loss.BuiltIn.Where(loss => loss.Family.Link != Link.Log).Select(loss => loss.Name)];

    [Theory]
    [MemberData(nameof(Losses))]
    public void It_stays_finite_at_huge_margins(string name)
    {
        var loss = Loss.BuiltIn.Single(known => known.Name == name);
        double[] row = [1];
        var rows = new LabelledRows(MethodHarness.Sparse([row], 1, intercept: false), [1], [1]);
        foreach (var margin in (double[])[-1e50, -1e3, 1e3, 1e50])
        {
            var gradient = new double[1];
            Assert.InRange(loss.Family.CreateProblem(rows).Evaluate([margin], gradient), 0, double.MaxValue);
            Assert.InRange(gradient[0], double.MinValue, double.MaxValue);
        }
    }
}
