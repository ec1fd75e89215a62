using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Dvr.Methods.Tree;

/// <summary>
/// The Cholesky factorisation of some rows and columns of a symmetric matrix, scaled to a unit diagonal.
/// </summary>
internal sealed class LinearSystem
{
    /// <summary>A pivot below this is no more than a rounding error.</summary>
    private const double MinPivot = 1e-14;
    private const double FirstDamping = 1e-12;

    private readonly int[] _slots;
    private readonly double[] _scales;
    private readonly Cholesky<double>? _factors;

    /// <param name="matrix">A finite matrix with no negative eigenvalue beyond rounding.</param>
    /// <param name="slots">The rows and columns to use.</param>
    public LinearSystem(double[][] matrix, int[] slots)
    {
        _slots = slots;
        _scales = Array.ConvertAll(slots, slot => matrix[slot][slot] > 0 ? 1 / Math.Sqrt(matrix[slot][slot]) : 1);
        if (slots.Length == 0)
        {
            return;
        }

        var scaled = Matrix<double>.Build.Dense(slots.Length, slots.Length, ScaledEntry);
        _factors = TryFactorise(scaled);
        IsSingular = _factors is null;
        for (var damping = FirstDamping; _factors is null; damping *= 100)
        {
            _factors = TryFactorise(scaled + Matrix<double>.Build.DenseDiagonal(slots.Length, damping));
        }

        double ScaledEntry(int row, int column) => matrix[slots[row]][slots[column]] * _scales[row] * _scales[column];
    }

    /// <summary>Whether a little had to be added to the diagonal.</summary>
    public bool IsSingular { get; }

    /// <summary>The logarithm of the determinant of the chosen rows and columns.</summary>
    public double LogDeterminant => (_factors?.DeterminantLn ?? 0) - (2 * _scales.Sum(Math.Log));

    /// <summary>Solves for the chosen slots. All other entries of the result are 0.</summary>
    public double[] Solve(double[] rightSide)
    {
        var solution = new double[rightSide.Length];
        if (_factors is not null)
        {
            var scaled = _factors.Solve(
                Vector<double>.Build.Dense(_slots.Length, k => rightSide[_slots[k]] * _scales[k])
            );
            for (var k = 0; k < _slots.Length; k++)
            {
                solution[_slots[k]] = scaled[k] * _scales[k];
            }
        }

        return solution;
    }

    private static Cholesky<double>? TryFactorise(Matrix<double> matrix)
    {
        try
        {
            var factors = matrix.Cholesky();
            var smallest = factors.Factor.Diagonal().Minimum();
            return smallest * smallest < MinPivot ? null : factors;
        }
        catch (ArgumentException)
        {
            // This is how MathNet says that a pivot is not positive.
            return null;
        }
    }
}
