using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Dvr.Numerics;

/// <summary>Lets a loop ask the processor for memory before it is needed.</summary>
internal static class CpuCache
{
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
}
