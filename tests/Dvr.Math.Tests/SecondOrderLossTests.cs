using Dvr.Problems;

namespace Dvr.Tests;

/// <summary>Holds the formulas that proofs and standard errors rest on to their definitions, on a grid.</summary>
public class SecondOrderLossTests
{
    private const double Rounding = 1e-9;

    private static readonly double[] Margins = [.. Enumerable.Range(-40, 81).Select(step => (step / 8.0) + 0.01)];

    public static IEnumerable<Loss> Losses =>
        Loss.BuiltIn.Where(loss => loss.Family.HasSecondOrder).Except([Loss.Multinomial, Loss.NegativeBinomial]);

    /// <summary>The losses that need no formula, and have no parameter to estimate.</summary>
    public static TheoryData<string> PlainNames => [.. Losses.Select(loss => loss.Name)];

    public static TheoryData<string> Names => [.. Losses.Select(loss => loss.Name), "trials", "negative-binomial"];

    [Theory]
    [MemberData(nameof(Names))]
    public void Its_curvature_is_the_second_derivative(string name) => OnGrid(name, (loss, margin, target) =>
        {
            var expected = ReferenceLoss.At(name, margin, target).Curvature;
            Assert.Equal(expected, loss.Curvature(margin, target), Rounding);
            Assert.InRange(expected, 0, loss.CurvatureBound + Rounding);
        });

    [Theory]
    [MemberData(nameof(Names))]
    public void Its_height_above_the_tangent_at_another_margin_is_exact(string name) =>
        OnGrid(name, (loss, margin, target) =>
        {
            var value = ReferenceLoss.At(name, margin, target).Value;
            foreach (var otherMargin in Margins)
            {
                var other = ReferenceLoss.At(name, otherMargin, target);
                var tangent = other.Value + (other.Slope * (margin - otherMargin));
                Assert.Equal(value - tangent, loss.HeightAboveTangent(margin, other.Slope, target), Rounding);
            }
        });

    /// <summary>
    /// The height is the largest of these differences over all margins. So for a slope that the loss never has, it must
    /// exceed the huge one at a distant margin.
    /// </summary>
    [Theory]
    [MemberData(nameof(Names))]
    public void Its_height_is_never_too_low_for_any_slope(string name) => OnGrid(name, (loss, margin, target) =>
        {
            foreach (var slope in (double[])[-20, -1.5, -0.5, 0, 0.5, 1.5, 20])
            {
                var height = loss.HeightAboveTangent(margin, slope, target);
                foreach (var other in (double[])[-1e9, -3, 0, 3, 1e9])
                {
                    var difference = loss.Value(margin, target) - loss.Value(other, target);
                    Assert.InRange(height + Rounding, difference - (slope * (margin - other)), double.PositiveInfinity);
                }
            }
        });

    /// <summary>In terms of the height, the interface's inequality bounds it at the moved slope.</summary>
    [Theory]
    [MemberData(nameof(Names))]
    public void Its_slope_range_meets_its_inequality(string name) => OnGrid(name, (loss, margin, target) =>
        {
            var range = loss.SlopeRange(margin, target);
            foreach (var multiple in (double[])[-0.99, -0.7, -0.3, -0.01, 0.01, 0.3, 0.7, 0.99])
            {
                var movedSlope = loss.Derivative(margin, target) + (multiple * range);
                var room = loss.IsQuadratic ? 1 : 1 - Math.Abs(multiple);
                var bound = multiple * multiple * range / (2 * room);
                Assert.InRange(loss.HeightAboveTangent(margin, movedSlope, target), -Rounding, bound + Rounding);
            }
        });

    private static void OnGrid(string name, Action<ISecondOrderLoss, double, double> check)
    {
        var family = name switch
        {
            "trials" => Loss.Trials.Family,
            "negative-binomial" => Loss.NegativeBinomial.Family.WithTheta(ReferenceLoss.Theta),
            _ => Losses.Single(known => known.Name == name).Family,
        };
        double[] labels =
            family.IsClassifier ? [-1, 1]
            : name == "trials" ? [0, 0.4, 1]
            : [-2, 0, 0.4, 3];
        var targets = Array.FindAll(labels, label => family.UnmetNeed(label) is null);
        Assert.NotEmpty(targets);
        foreach (var target in targets)
        {
            foreach (var margin in Margins)
            {
                check((ISecondOrderLoss)family.Formulas, margin, target);
            }
        }
    }
}
