namespace Dvr.Options;

/// <summary>The rules by which a model's files are read. A model file holds these numbers.</summary>
internal enum CellRules
{
    /// <summary>Plain numbers only, text and classes letter by letter, and every row is data.</summary>
    Literal = 1,

    /// <summary>Those of release 0.2.0. docs/input.md says how they differ from the next.</summary>
    Second = 2,

    /// <summary>The rules by which every new run reads.</summary>
    Third = 3,
}
