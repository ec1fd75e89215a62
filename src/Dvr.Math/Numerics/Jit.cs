using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>Short names for the two hints that hot loops give to the just-in-time compiler.</summary>
internal static class Jit
{
    /// <summary>
    /// Compiles a method once, fully optimised. A short run would otherwise spend most of its time in unoptimised code.
    /// </summary>
    public const MethodImplOptions Optimize = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
}
