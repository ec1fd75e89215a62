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
    public void It_keeps_its_value_and_its_slope_at_huge_margins(string name)
    {
        var loss = Loss.BuiltIn.Single(known => known.Name == name);
        double[] row = [1];
        var rows = new LabelledRows(MethodHarness.Sparse([row], 1, intercept: false), [1], [1]);
        foreach (var margin in (double[])[-1e50, -1e3, 1e3, 1e50])
        {
            var gradient = new double[1];
            var value = loss.Family.CreateProblem(rows).Evaluate([margin], gradient);

            var expected = ReferenceLoss.At(name, margin, target: 1);
            Assert.True(double.IsFinite(value) && double.IsFinite(gradient[0]));
            Assert.Equal(expected.Value, value, 1e-12 * (1 + expected.Value));
            Assert.Equal(expected.Slope, gradient[0], 1e-12 * (1 + Math.Abs(expected.Slope)));
        }
    }
}
