using Dvr.Terms;

namespace Dvr.Models;

/// <summary>
/// Turns weights on standardised columns into coefficients on the user's own numbers. A feature is (x − shift)/scale,
/// so its coefficient is weight/scale, and −weight·shift/scale goes into the intercept.
/// </summary>
internal sealed class UserUnits
{
    private readonly Dictionary<int, ModelTerm> _scaledTerms = [];
    private readonly int _interceptSlot;
    private readonly bool _hasIntercept;

    public UserUnits(Schema schema, bool hasIntercept)
    {
        _interceptSlot = schema.FeatureCount;
        _hasIntercept = hasIntercept;
        foreach (var (term, firstSlot) in schema.PlacedTerms.Where(placed => placed.Term.Scaling != (0, 1)))
        {
            for (var feature = 0; feature < term.Width; feature++)
            {
                _scaledTerms[firstSlot + feature] = term;
            }
        }

        HasConstant = hasIntercept || _scaledTerms.Values.Any(term => term.Scaling.Shift != 0);
    }

    /// <summary>
    /// Whether the coefficients include an intercept. Shifted columns make one even if the weights have none.
    /// </summary>
    public bool HasConstant { get; }

    /// <summary>The coefficient in a slot. Adding zero turns −0 into 0.</summary>
    public double Coefficient(double[] weights, int slot) =>
        slot == _interceptSlot
            ? Combination(slot).Sum(part => part.Factor * weights[part.Slot])
            : (FactorOf(slot) * weights[slot]) + 0.0;

    /// <summary>The weights that make up a coefficient, each with its factor.</summary>
    public IEnumerable<(int Slot, double Factor)> Combination(int slot)
    {
        if (slot != _interceptSlot)
        {
            return [(slot, FactorOf(slot))];
        }

        var ofShifts = _scaledTerms.Select(each => (each.Key, -each.Value.Scaling.Shift / each.Value.Scaling.Scale));
        return _hasIntercept ? ofShifts.Append((slot, 1)) : ofShifts;
    }

    /// <summary>Whether a coefficient stays the same along some directions of the weights.</summary>
    public bool IsUnmoved(int slot, IEnumerable<double[]> directions)
    {
        const double RoundingShare = 1e-7;
        return directions.All(direction =>
            Math.Abs(Coefficient(direction, slot)) <= RoundingShare * SizeOfParts(direction)
        );

        // A shift that is 0 but for rounding counts as much as one of a deviation.
        double SizeOfParts(double[] direction) =>
            slot == _interceptSlot
                ? Combination(slot).Sum(part => Math.Max(1, Math.Abs(part.Factor)) * Math.Abs(direction[part.Slot]))
                : 0;
    }

    private double FactorOf(int slot) => _scaledTerms.TryGetValue(slot, out var term) ? 1 / term.Scaling.Scale : 1;
}
