namespace Dvr.Options;

/// <summary>The rules by which a model's files are read. A model file holds these numbers.</summary>
internal enum CellRules
{
    /// <summary>
    /// Those of release 0.1.0. Beside the differences of the next, it has plain numbers only, a decimal mark for each
    /// file, and text and classes letter by letter. Every row is data.
    /// </summary>
    Literal = 1,

    /// <summary>
    /// Those of release 0.2.0. Among words, a full stop and Excel's errors are values. Characters of full width stay.
    /// Parquet's times are in the file's unit, and a workbook's formats and merged cells are read as that release did.
    /// A checkpoint also keeps its rows, with the totals that a word alone had marked.
    /// </summary>
    Second = 2,

    /// <summary>The rules by which every new run reads.</summary>
    Third = 3,
}
