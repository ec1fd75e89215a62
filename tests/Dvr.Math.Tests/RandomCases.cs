using CsCheck;

namespace Dvr.Tests;

/// <summary>CsCheck seeds only its first draw, so a test draws all its cases from one seeded stream.</summary>
internal static class RandomCases
{
    public static Gen<T> OneOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(place => values[place]);

    public static void ForAll<T>(Gen<T> cases, int count, Action<T> holds)
    {
        var stream = new PCG(1, 20_200_625);
        for (var k = 0; k < count; k++)
        {
            holds(cases.Generate(stream, null, out _));
        }
    }
}
