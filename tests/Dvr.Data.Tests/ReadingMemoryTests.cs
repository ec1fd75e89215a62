using System.Text;
using Dvr.Files;
using Dvr.Formats.Libsvm;

namespace Dvr.Tests;

/// <summary>The memory that reading takes before the check on memory can see it.</summary>
public class ReadingMemoryTests
{
    [Theory]
    [InlineData("\n")]
    [InlineData(" \t\r\n")]
    [InlineData("# a comment\n")]
    public void Lines_without_a_row_cost_no_memory(string line)
    {
        const int LineCount = 100_000;
        var text = string.Concat(Enumerable.Repeat(line, LineCount)) + "1 3:2\n";
        var chunk = new LineChunk(Encoding.ASCII.GetBytes(text), FirstLine: 1, LineCount + 1);

        var allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
        var block = LibsvmParser.Parse("data", chunk, needsLabels: true);
        var allocated = GC.GetAllocatedBytesForCurrentThread() - allocatedBefore;

        Assert.Equal([LineCount + 1], block.Lines);
        Assert.True(allocated < LineCount, Invariant($"It took {allocated} bytes."));
    }

    [Fact]
    public void Rows_without_entries_keep_their_labels_and_lines()
    {
        var rows = Enumerable.Range(0, 100).ToList();
        var text = string.Concat(rows.Select(row => Invariant($"{row}\n\n")));
        var chunk = new LineChunk(Encoding.ASCII.GetBytes(text), FirstLine: 1, 2 * rows.Count);

        var block = LibsvmParser.Parse("data", chunk, needsLabels: true);

        Assert.Equal(rows.Select(row => new Cells.Label(row)), block.Labels);
        Assert.Equal(rows.Select(row => (2L * row) + 1), block.Lines);
        Assert.Equal(new int[rows.Count], block.RowEnds);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Work_ahead_stays_within_its_limit(int maxInProgress)
    {
        var taken = 0;
        var results = ParallelWork.Map(Enumerable.Range(0, 20).Select(Take), item => -item, maxInProgress);

        var inProgress = results.Select((_, givenOut) => taken - givenOut).ToList();

        Assert.Equal(20, inProgress.Count);
        Assert.Equal(maxInProgress, inProgress.Max());

        int Take(int item)
        {
            taken++;
            return item;
        }
    }
}
