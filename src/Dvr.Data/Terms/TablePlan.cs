using Dvr.Cells;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Packing;

namespace Dvr.Terms;

/// <summary>What each column of a run's tables is. It is decided once, from the evidence of all of them.</summary>
/// <param name="Features">The columns and the terms. The parameters of the terms come later.</param>
/// <param name="Warnings">What was assumed or dropped.</param>
/// <param name="Sources">The tables, without their evidence.</param>
internal sealed record TablePlan(TableFeatures Features, List<string> Warnings, List<SourceProfile> Sources)
    : IPackable<TablePlan>
{
    public static TablePlan Decide(List<SourceProfile> sources, TrainingOptions options)
    {
        Declarations.RequireSame(sources);

        var marks = sources.ConvertAll(source => source.Marks);
        var mark = MarkEvidence.Agree(marks);
        var isProven = marks.Exists(file => file.Proofs != Clues.None);
        var warnings = new List<string>();
        foreach (var source in sources)
        {
            if (source.Marks.Doubt(mark, isProven) is { } doubt)
            {
                warnings.Add($"{source.Name}: {doubt}");
            }
        }

        var hasFormula = sources[0].Formula is not null;
        var columns = new List<Column>();
        foreach (var parts in MatchColumns(sources))
        {
            var all = parts.Select(part => part.Evidence).Aggregate((soFar, own) => soFar.Merge(own));
            var column = DecideColumn(all, parts, sources, options.Loss);
            columns.Add(
                hasFormula && column.Role is ColumnRole.Number or ColumnRole.Text
                    ? new(column.Name, ColumnRole.Input, column.Format)
                    : column
            );
            warnings.AddRange(ColumnTypeWarnings.About(column, all, parts));
        }

        return Of(columns, mark, warnings, sources, options);
    }

    /// <summary>The plan for columns that have been decided.</summary>
    public static TablePlan Of(
        List<Column> columns,
        DecimalMark mark,
        List<string> warnings,
        List<SourceProfile> sources,
        TrainingOptions options
    )
    {
        List<string> naValues = [.. sources.SelectMany(source => source.NaValues).Distinct()];
        var features = new TableFeatures(columns, [.. TermKind.ChooseTerms(columns, options)], sources[0].HasHeader)
        {
            Mark = mark,
            NaValues = naValues,
            Where = sources[0].Where is { } condition ? new(condition) : null,
            BelowLimit = sources.Select(source => source.BelowLimit).FirstOrDefault(rule => rule != BelowLimit.Refuse),
            DropsMissing =
                options.Missing == MissingCells.Auto ? options.Lambda == 0 : options.Missing == MissingCells.Drop,
        };
        if (features.Where is { } where)
        {
            RowExpressions.WithoutRows(where.Source, features).Truth(where.Syntax);
        }

        features = sources[0].Formula is { } text
            ? new FormulaFrame(new(text), features).PlanVariables(options)
            : features;
        return new(features, warnings, sources.ConvertAll(source => source with { Columns = [] }));
    }

    /// <exception cref="InputException">A column that is used is not in all tables.</exception>
    public static void RequireSameColumns(List<SourceProfile> sources) => _ = MatchColumns(sources).Count();

    public static TablePlan Unpack(Unpacker from) =>
        new(
            FeatureMap.Unpack(from) as TableFeatures ?? throw new InvalidDataException("a plan has no columns"),
            from.List(from.Text),
            from.List<SourceProfile>()
        );

    public void Pack(Packer to) => to.Item(Features).List(Warnings, to.Text).List(Sources);

    /// <summary>Groups the columns of the same name, in the order of the first table.</summary>
    private static IEnumerable<List<ColumnInSource>> MatchColumns(List<SourceProfile> sources)
    {
        var all = sources.SelectMany(source => source.Columns.Select(column => new ColumnInSource(source, column)));
        foreach (var group in all.GroupBy(part => ColumnKey.Of(part.Evidence.Name)))
        {
            // A column that only some tables have must be ignored or empty.
            var parts = group.ToList();
            var used = parts.Find(part =>
                part.Evidence
                    is not ({ DeclaredRole: ColumnRole.Ignored } or { DeclaredRole: ColumnRole.Number, Values: 0 })
            );
            if (used is not null && parts.Count < sources.Count)
            {
                throw ColumnMismatch(parts, sources);
            }

            yield return parts;
        }
    }

    /// <summary>Names the tables that differ from the most, and what they have instead.</summary>
    private static InputException ColumnMismatch(List<ColumnInSource> parts, List<SourceProfile> sources)
    {
        const string Remedy = "give all files the same columns.";
        var name = parts[0].Evidence.Name;
        var having = parts.ConvertAll(part => part.Source);
        var lacking = sources.FindAll(source => !having.Exists(other => other.Number == source.Number));
        var isRare = having.Count < lacking.Count;
        var odd = isRare ? having[0] : lacking[0];
        var usual = isRare ? lacking[0] : having[0];
        var absent = isRare ? FirstOnlyIn(usual, odd) : name;
        var extra = isRare ? name : FirstOnlyIn(odd, usual);
        if (absent is null)
        {
            return new($"{odd.Name} has a column '{extra}', which {usual.Name} lacks; {Remedy}");
        }

        var instead = extra is null ? "" : $", and has '{extra}' instead";
        return new($"{odd.Name} has no column '{absent}', which {usual.Name} has{instead}; {Remedy}");

        static string? FirstOnlyIn(SourceProfile one, SourceProfile other) =>
            one
                .Columns.Where(column => column.DeclaredRole != ColumnRole.Ignored)
                .Select(column => column.Name)
                .ExceptBy(other.Columns.Select(column => ColumnKey.Of(column.Name)), ColumnKey.Of)
                .FirstOrDefault();
    }

    private static Column DecideColumn(
        ColumnEvidence all,
        List<ColumnInSource> parts,
        List<SourceProfile> sources,
        Loss loss
    )
    {
        var declaredOrders = sources.Select(source => source.DeclaredOrder);
        var format = ColumnTypeRules.Decide(all, declaredOrders.FirstOrDefault(order => order != DateOrder.Unknown));
        if (all.DeclaredRole == ColumnRole.Label)
        {
            return new(all.Name, ColumnRole.Label, LabelFormat(all, format, loss));
        }

        if (all.DeclaredRole != ColumnRole.Number)
        {
            return new(all.Name, all.DeclaredRole, format);
        }

        if (all.Values == 0)
        {
            return new(all.Name, ColumnRole.Empty, format);
        }

        var skippedRows = sources.Sum(source => source.SkippedRows);
        var isIdAtOneSite =
            !format.IsNumeric && parts.Exists(part => part.Source.MinCount > 1 && IdRules.IsIdAtOneSite(part.Evidence));
        if (!all.IsDeclaredNumeric && (isIdAtOneSite || IdRules.IsId(all, format, skippedRows, sources[0].HasHeader)))
        {
            return new(all.Name, ColumnRole.Id, format);
        }

        return new(all.Name, format.IsNumeric ? ColumnRole.Number : ColumnRole.Text, format);
    }

    /// <summary>
    /// Classes keep the names that they are written with. For a regression, a code is a number to fit.
    /// </summary>
    private static ColumnFormat LabelFormat(ColumnEvidence all, ColumnFormat format, Loss loss)
    {
        if (!loss.IsClassifier)
        {
            return format.IsNumeric ? format : ColumnFormat.Number;
        }

        return all.Words == 0 && all.Values > 0 ? new(CellKind.Code) : ColumnFormat.Text;
    }
}

/// <summary>One table's part of a column.</summary>
internal sealed record ColumnInSource(SourceProfile Source, ColumnEvidence Evidence);
