namespace Dvr.Common;

/// <summary>Why the owner of some data does not answer.</summary>
internal enum RefusalKind
{
    None,

    /// <summary>A rule that stands, such as the fewest rows.</summary>
    Rule,

    /// <summary>A small cell, or few rows between two analyses. The owner may choose to accept either.</summary>
    SmallCell,
}
