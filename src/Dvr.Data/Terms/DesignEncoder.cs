using System.Runtime.CompilerServices;
using Dvr.Formulas;
using Dvr.Numerics;

namespace Dvr.Terms;

/// <summary>
/// Turns the values of a formula's variables in one row into features, for training and for prediction.
/// </summary>
internal sealed class DesignEncoder
{
    private readonly PlacedProduct[] _products;
    private readonly NaturalSpline?[] _splines;

    /// <summary>Each spline's features in the present row.</summary>
    private readonly double[][] _splineFeatures;

    public DesignEncoder(FormulaFeatures design)
    {
        var products = design.Products.FindAll(product => product.Width > 0);
        _products =
        [
            .. products.Zip(design.PlacedTerms, (product, placed) => new PlacedProduct(product, placed.FirstSlot)),
        ];
        _splines = [.. design.Splines];
        _splineFeatures = Array.ConvertAll(_splines, spline => new double[spline?.Width ?? 0]);
        MaxEntries = products.Sum(product => product.MaxEntries);
    }

    public int MaxEntries { get; }

    /// <summary>Writes the row's non-zero entries in ascending order, and returns their number.</summary>
    /// <param name="variables">Each variable's number, or the position of its level. An unknown level has −1.</param>
    /// <param name="slots">Gets the slots.</param>
    /// <param name="values">Gets the values.</param>
    [MethodImpl(Jit.Optimize)]
    public int Encode(ReadOnlySpan<double> variables, Span<int> slots, Span<double> values)
    {
        for (var variable = 0; variable < _splines.Length; variable++)
        {
            _splines[variable]?.Evaluate(variables[variable], _splineFeatures[variable]);
        }

        var count = 0;
        foreach (var product in _products)
        {
            var (slot, value) = product.WithoutSplines(variables);
            if (value != 0)
            {
                slots[count] = slot;
                values[count] = value;
                count += product.Splines.Length == 0 ? 1 : MultiplyBySplines(product, slots[count..], values[count..]);
            }
        }

        return count;
    }

    /// <summary>
    /// Replaces the first entry with its products with the splines' features, and returns their number.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    private int MultiplyBySplines(PlacedProduct product, Span<int> slots, Span<double> values)
    {
        var count = 1;
        foreach (var (variable, stride, _) in product.Splines)
        {
            // The entries so far are read by all features, so their own places are written last.
            var features = _splineFeatures[variable];
            for (var feature = features.Length - 1; feature >= 0; feature--)
            {
                for (var entry = 0; entry < count; entry++)
                {
                    slots[(feature * count) + entry] = slots[entry] + (feature * stride);
                    values[(feature * count) + entry] = values[entry] * features[feature];
                }
            }

            count *= features.Length;
        }

        return count;
    }

    /// <param name="Variable">The factor's variable.</param>
    /// <param name="Stride">The distance between the slots of two of its features.</param>
    /// <param name="FirstLevel">For a category, the first level that has a feature.</param>
    private readonly record struct PlacedFactor(int Variable, int Stride, int FirstLevel);

    private sealed class PlacedProduct
    {
        private readonly int _firstSlot;
        private readonly double _shift;
        private readonly double _scale;
        private readonly PlacedFactor[] _categories;
        private readonly PlacedFactor[] _numbers;

        public PlacedProduct(ProductTerm product, int firstSlot)
        {
            _firstSlot = firstSlot;
            (_shift, _scale) = product.Scaling;
            _categories = Placed(factor => factor.Term is CategoryTerm);
            _numbers = Placed(factor => factor is { Term: NumberTerm, Spline: null });
            Splines = Placed(factor => factor.Spline is not null);

            PlacedFactor[] Placed(Predicate<Factor> isOfKind) =>
                [
                    .. product
                        .Factors.Index()
                        .Where(each => isOfKind(each.Item))
                        .Select(each => Place(each.Item, product.Factors[..each.Index])),
                ];

            static PlacedFactor Place(Factor factor, Factor[] earlier) =>
                new(
                    factor.Variable,
                    Stride: new ProductTerm(earlier).Width,
                    FirstLevel: factor.Term.Reference is null ? 0 : 1
                );
        }

        public PlacedFactor[] Splines { get; }

        /// <summary>The one entry that the categories and the numbers give. Its value is 0 if they give none.</summary>
        [MethodImpl(Jit.Inline)]
        public (int Slot, double Value) WithoutSplines(ReadOnlySpan<double> variables)
        {
            var slot = _firstSlot;
            foreach (var (variable, stride, firstLevel) in _categories)
            {
                var feature = (int)variables[variable] - firstLevel;
                if (feature < 0)
                {
                    return default;
                }

                slot += feature * stride;
            }

            var value = 1.0;
            foreach (var number in _numbers)
            {
                value *= variables[number.Variable];
            }

            return (slot, (value - _shift) / _scale);
        }
    }
}
