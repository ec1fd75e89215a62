using Dvr.Cells;
using Dvr.Common;
using Dvr.Files;

namespace Dvr.Columns;

/// <summary>What one data set tells the others first. For a table, it holds none of the cells.</summary>
/// <param name="Number">Its number among the data sets of the run.</param>
/// <param name="Name">What messages call it: its file, or in a cluster its site.</param>
internal sealed record SourceProfile(int Number, string Name) : IPackable<SourceProfile>
{
    /// <summary>What its reader skipped or assumed.</summary>
    public List<string> Notes { get; init; } = [];

    /// <summary>What rests on fewer rows than this is left out of all that it tells.</summary>
    public int MinCount { get; init; } = 1;

    public List<string> Positive { get; init; } = [];

    /// <summary>Whether the user has said that its labels are classes.</summary>
    public bool HasDeclaredClasses { get; init; }

    /// <summary>Its classes. A table's come later, once its decimal mark is known.</summary>
    public List<ClassCount> Classes { get; init; } = [];

    public bool HasHeader { get; init; }

    public List<ColumnEvidence> Columns { get; init; } = [];

    /// <summary>At most how many rows had no label. They leave gaps in a column that numbers the rows.</summary>
    public long SkippedRows { get; init; }

    public MarkEvidence Marks { get; init; } = MarkEvidence.None;

    public DateOrder DeclaredOrder { get; init; }

    public List<string> NaValues { get; init; } = [];

    public static SourceProfile Unpack(Unpacker from) =>
        new(from.Int(), from.Text())
        {
            Notes = from.List(from.Text),
            MinCount = from.Int(),
            Positive = from.List(from.Text),
            HasDeclaredClasses = from.Flag(),
            Classes = from.List<ClassCount>(),
            HasHeader = from.Flag(),
            Columns = from.List<ColumnEvidence>(),
            SkippedRows = from.Long(),
            Marks = MarkEvidence.Unpack(from),
            DeclaredOrder = from.EnumValue<DateOrder>(),
            NaValues = from.List(from.Text),
        };

    public void Pack(Packer to)
    {
        to.Int(Number).Text(Name).List(Notes, to.Text).Int(MinCount);
        to.List(Positive, to.Text).Flag(HasDeclaredClasses).List(Classes);
        to.Flag(HasHeader).List(Columns).Long(SkippedRows);
        to.Item(Marks).Int((int)DeclaredOrder).List(NaValues, to.Text);
    }
}
