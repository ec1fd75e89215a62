using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Dvr.Numerics;

/// <summary>Lets a loop ask the processor for memory before it is needed.</summary>
internal static class CpuCache
{
    private const uint LineBytes = 64;

    /// <summary>
    /// Asks for the line that holds a value. A prefetch never faults, so it does no harm if the array moves meanwhile.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public static unsafe void Prefetch<T>(ref T value)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(Unsafe.AsPointer(ref value));
        }
    }

    /// <summary>Asks for every line that holds a part of so many adjacent values.</summary>
    [MethodImpl(Jit.Inline)]
    public static unsafe void Prefetch<T>(ref T first, int count)
        where T : unmanaged
    {
        if (Sse.IsSupported)
        {
            var start = (nuint)Unsafe.AsPointer(ref first);
            var end = start + (nuint)(count * sizeof(T));
            for (var line = start / LineBytes * LineBytes; line < end; line += LineBytes)
            {
                Sse.Prefetch0((void*)line);
            }
        }
    }
}

/// <summary>Short names for the two hints that hot loops give to the just-in-time compiler.</summary>
internal static class Jit
{
    /// <summary>
    /// Compiles a method once, fully optimised. A short run would otherwise spend most of its time in unoptimised code.
    /// </summary>
    public const MethodImplOptions Optimize = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
}
