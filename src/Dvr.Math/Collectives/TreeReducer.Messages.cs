using Dvr.Common;

namespace Dvr.Collectives;

/// <summary>From a child to its parent: the combined parts of the child's subtree.</summary>
/// <param name="From">The child.</param>
/// <param name="Reduction">The reduction's number, counted from the start of the program.</param>
/// <param name="Payload">The combined parts.</param>
internal sealed record ReductionPart(int From, long Reduction, Payload Payload);

/// <summary>From a parent to its children: the result that the root has decided.</summary>
internal sealed record ReductionResult(long Reduction, Payload Payload);
