namespace Dvr.Tests;

/// <summary>Every pair of values, as the cases of a theory.</summary>
internal sealed class MatrixOf<TFirst, TSecond> : TheoryData<TFirst, TSecond>
{
    public MatrixOf(IEnumerable<TFirst> firsts, IEnumerable<TSecond> seconds)
    {
        foreach (var (first, second) in firsts.SelectMany(first => seconds.Select(second => (first, second))))
        {
            Add(first, second);
        }
    }
}
