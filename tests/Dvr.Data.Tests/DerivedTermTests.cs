using System.Text.Json;
using Dvr.Columns;
using Dvr.Datasets;
using Dvr.Formats;
using Dvr.Models;
using Dvr.Terms;

namespace Dvr.Tests;

/// <summary>A term that is derived from columns gets all that a plain one has.</summary>
public sealed class DerivedTermTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void It_is_surveyed_standardised_named_and_encoded_after_its_last_column()
    {
        var (data, schema) = WithProduct("a,b,c,y\n1,2,0,0\n2,3,1,1\n5,2,0,1\n", minCount: 1);
        var product = Assert.IsType<Product>(Assert.Single(((TableFeatures)schema.Features).DerivedTerms));
        var firstRow = data.Encode([0], schema.Features)[0];

        Assert.Equal(["a", "b", "a:b", "c"], Enumerable.Range(0, 4).Select(slot => schema.NameOf(slot).Term));
        Assert.Equal(6, product.Mean);
        Assert.Equal(Math.Sqrt(32 / 3.0), product.Scale, 1e-12);
        Assert.Equal((2 - 6) / product.Scale, firstRow.Values[2]);
        Assert.Equal(
            1 / product.Scale,
            new UserUnits(schema, hasIntercept: true).Coefficient([0, 0, 1, 0, 0], slot: 2)
        );
    }

    [Theory]
    [InlineData(1, 42)]
    [InlineData(3, 0)]
    public void Its_mean_stays_at_its_site_if_too_few_rows_have_it_though_its_columns_have_enough(
        int minCount,
        double mean
    )
    {
        var (_, schema) = WithProduct("a,b,y\n6,7,0\n2,,1\n5,,1\n,2,0\n,9,1\n,4,0\n", minCount);

        Assert.Equal(mean, ((TableFeatures)schema.Features).Terms.OfType<Product>().Single().Mean);
    }

    [Fact]
    public void A_model_file_keeps_it_and_a_release_that_lacks_its_kind_refuses_the_file()
    {
        var (_, schema) = WithProduct("a,b,y\n1,2,0\n2,3,1\n5,2,1\n", minCount: 1);
        new Model(
            schema,
            Loss.Logistic.Family,
            hasIntercept: false,
            [
                [1, 2, 3],
            ]
        ).Save(_scratch["model"]);
        var written = JsonDocument.Parse(File.ReadAllText(_scratch["model"])).RootElement.GetProperty("terms")[0];

        Assert.Equal("product", written.GetProperty("kind").GetString());
        Assert.Equal([0, 1], written.GetProperty("columns").EnumerateArray().Select(column => column.GetInt32()));
        Assert.Equal(4, written.GetProperty("constants")[0].GetDouble());
        Assert.Equal(6, written.GetProperty("numbers")[0].GetDouble());
        Refusal.Says("does not know one of its terms", () => Model.Load(_scratch["model"]));
    }

    /// <summary>Agrees the schema of one table, with the product of its first two columns as one more term.</summary>
    private (TableDataset Data, Schema Schema) WithProduct(string text, int minCount)
    {
        var options = new TrainingOptions();
        var data = (TableDataset)Dataset.Load(_scratch.Write("table.csv", text)).Under(new("table", minCount));
        var plan = TablePlan.Decide(data.Profile(new(0, "table"), options.Loss).Sources, options);
        var product = new Product([.. plan.Features.Columns[..2]]) { Constants = [4] };
        plan = plan with { Features = plan.Features.With([.. plan.Features.Terms, product]) };
        return (data, SchemaBuilder.ForTables(plan, [data.Statistics(0, plan.Features, options.Loss)], options));
    }

    private sealed record Product(Column[] Columns) : NumberTerm(Columns)
    {
        public override TermKind Kind { get; } = new("product", columns => new Product(columns), (_, _) => []);

        public override string Name => $"{Columns[0].Name}:{Columns[1].Name}";

        protected override double? Read(TermCells cells, TableRow row) => cells.Number(row, 0) * cells.Number(row, 1);
    }
}
