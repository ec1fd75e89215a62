namespace Dvr.Common;

/// <summary>The sizes beyond which input is refused. docs/input.md lists the main ones.</summary>
internal static class Limits
{
    public const int LineBytes = 32 << 20;
    public const int Features = 100_000_000;
    public const int Columns = 100_000;
    public const int Classes = 1000;
    public const int Nodes = 4096;
    public const int Sites = 256;
    public const int RowActors = 500_000;
    public const int NewtonWeights = 2000;

    /// <summary>
    /// Where DVR would do too, Newton's method is chosen only if its Hessians take less memory than this.
    /// </summary>
    public const double NewtonBytesByChoice = 1e9;

    /// <summary>
    /// The largest value, target or weight. Sums of their squares, and the squares of those, must stay finite.
    /// </summary>
    public const double Magnitude = 1e50;

    public static long AvailableMemory => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>The memory that <see cref="RequireMemory"/> keeps free for everything but the data.</summary>
    public static long ReservedMemory => AvailableMemory / 5;

    /// <summary>Refuses work that would leave no room for anything else.</summary>
    public static void RequireMemory(double bytes, string purpose, string remedy)
    {
        if (bytes > AvailableMemory - ReservedMemory)
        {
            var needed = Invariant($"{bytes / 1e6:N0} MB");
            var available = Invariant($"{AvailableMemory / 1e6:N0} MB");
            throw new InputException(
                $"{purpose} needs at least {needed} of memory, too much of the {available} available; {remedy}."
            );
        }
    }
}
