namespace Dvr.Tests;

public class SpellingTests : ReaderTest
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 60)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_table_gives_the_same_model_in_any_spellings_formats_and_split(int seed)
    {
        var table = new RandomTable(new(seed));
        var parts = table.Split();
        var files = new List<string>();
        foreach (var (number, rows) in parts.Index())
        {
            // The first file gives the features their order.
            files.Add(
                Scratch.Write(Invariant($"written{number}"), await table.Write(rows, mayMoveColumns: number > 0))
            );
        }

        var options = new TrainingOptions { Tolerance = 1e-12 };
        var written = LockstepNetwork.Train([.. files.Select(file => Dataset.Load(file))], options);
        AssertSameModel(TrainApart(parts.Select(RandomTable.Plain), options: options), written);

        // One file is divided among the nodes in another way, so its model agrees only up to the tolerance.
        var whole = Train(RandomTable.Plain(table.Rows), options: options).Model;
        var predicted = new List<double>();
        files.ForEach(file => written.Model.Evaluate(file, row => predicted.Add(row.Value)));
        var expected = Predict(whole, RandomTable.Plain(table.Rows)).Select(row => row.Value);
        Assert.Equal(expected, predicted, (one, other) => Math.Abs(one - other) < 1e-4);
    }
}
