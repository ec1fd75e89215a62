using Dvr.Columns;
using Dvr.Common;

namespace Dvr.Terms;

/// <summary>A kind of term.</summary>
/// <param name="Name">What model files and checkpoints call it.</param>
/// <param name="Create">Makes a term on some columns, which then gets its stored constants and parameters.</param>
/// <param name="Choose">
/// Gives the terms of this kind that a run has, from all its columns. They may use only numbers and text.
/// </param>
internal sealed record TermKind(
    string Name,
    Func<Column[], Term> Create,
    Func<List<Column>, TrainingOptions, IEnumerable<Term>> Choose
)
{
    public static IReadOnlyList<TermKind> All => [NumberTerm.Plain, CategoryTerm.Plain];

    /// <summary>Whether its terms are single columns as they are. All others are derived from columns.</summary>
    public bool IsPlain { get; private init; }

    /// <summary>The kind that makes a term of each column with this role.</summary>
    public static TermKind OfEach(ColumnRole role, Func<Column[], Term> create)
    {
        return new(KebabCase.Of(role), create, Choose) { IsPlain = true };

        IEnumerable<Term> Choose(List<Column> columns, TrainingOptions options) =>
            columns.Where(column => column.Role == role).Select(column => create([column]));
    }

    public static IEnumerable<Term> ChooseTerms(List<Column> columns, TrainingOptions options) =>
        All.SelectMany(kind => kind.Choose(columns, options));

    /// <exception cref="InvalidDataException">These do not make a term that this release knows.</exception>
    public static Term Restore(
        string kindName,
        List<Column> columns,
        int[] positions,
        double[] constants,
        TermParameters parameters
    )
    {
        var kind = All.FirstOrDefault(kind => kind.Name == kindName);
        if (kind is null || positions.Length == 0 || Array.Exists(positions, at => at < 0 || at >= columns.Count))
        {
            throw new InvalidDataException("this release of dvr does not know one of its terms");
        }

        var term = kind.Create(Array.ConvertAll(positions, position => columns[position]));
        return term.With(parameters) with { Constants = constants };
    }
}
