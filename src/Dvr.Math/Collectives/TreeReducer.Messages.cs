using Dvr.Common;

namespace Dvr.Collectives;

/// <summary>From a child to its parent: the combined parts of the child's subtree.</summary>
/// <param name="From">The child.</param>
/// <param name="Reduction">The reduction's number, counted from the start of the program.</param>
/// <param name="Payload">The combined parts.</param>
internal sealed record ReductionPart(int From, long Reduction, Payload Payload);

/// <summary>From a parent to its children: the result that the root has decided.</summary>
internal sealed record ReductionResult(long Reduction, Payload Payload);

/// <summary>
/// A value that is passed by reference inside a process, and as bytes from another process. Only the program that opens
/// it knows its type.
/// </summary>
internal readonly record struct Payload(IPackable? Value, ReadOnlyMemory<byte> Packed = default)
{
    public ReadOnlyMemory<byte> ToBytes() => Value is null ? Packed : Packer.ToBytes(Value);

    public T Open<T>()
        where T : class, IPackable<T> => Value is null ? Unpacker.ReadAll<T>(Packed) : (T)Value;
}
