using Dvr.Checkpoints;
using Dvr.Files;
using Dvr.Packing;
using Dvr.Results;

namespace Dvr.Tests;

/// <summary>How one node's checkpoints are kept, found and refused.</summary>
public class CheckpointStoreTests
{
    private const long Lineage = 7;

    private static readonly Dataset Data = Dataset.FromRows(
        [
            [1.0],
        ],
        [1]
    );

    private readonly MemoryBlobStore _blobs = new();

    [Fact]
    public void A_series_keeps_its_two_newest_and_removes_what_a_killed_process_has_left()
    {
        _blobs.Write($"a.7.9.checkpoint.1234{AtomicFile.TemporarySuffix}", new byte[3]);
        Save(Store(owner: "b"), resumeFrom: null, epochs: [1]);
        Save(Store(), resumeFrom: null, epochs: [1, 2, 3]);

        Assert.Equal(["a.7.2.checkpoint", "a.7.3.checkpoint", "b.7.1.checkpoint"], _blobs.Names("").Order());
    }

    [Fact]
    public void A_resumed_series_keeps_the_checkpoint_that_all_nodes_have_and_not_its_own_newest()
    {
        Save(Store(), resumeFrom: null, epochs: [1, 2]);
        Save(Store(), resumeFrom: Id(1), epochs: [5]);

        Assert.Equal([Id(1), Id(5)], Store().ListCheckpoints().OrderBy(id => id.Position.Value));
        Assert.Equal(1, new CheckpointSeries(Store(), Lineage, Id(1)).OpenResumed()!.Open("epoch").Long());
        Assert.Equal(5, Store().OpenFurthest()!.Open("epoch").Long());
    }

    [Fact]
    public void Nodes_resume_from_the_newest_checkpoint_of_their_lineage_that_all_have()
    {
        var laterFit = new CheckpointId(Lineage, RunPosition.Of(fit: 1, epoch: 0));
        var otherSites = new CheckpointId(Lineage + 1, RunPosition.Of(fit: 9, epoch: 0));

        Assert.Equal(
            Id(2),
            CheckpointId.NewestCommon(
                [
                    [Id(2), Id(3), otherSites],
                    [Id(1), Id(2), otherSites],
                ],
                Lineage
            )
        );
        Assert.Equal(
            laterFit,
            CheckpointId.NewestCommon(
                [
                    [Id(900), laterFit],
                    [laterFit, Id(900)],
                ],
                Lineage
            )
        );
        Assert.Null(
            CheckpointId.NewestCommon(
                [
                    [Id(2)],
                    [Id(1)],
                ],
                Lineage
            )
        );
    }

    [Fact]
    public void A_change_of_any_one_byte_is_found_and_the_checkpoint_is_passed_over()
    {
        Save(Store(), resumeFrom: null, epochs: [1, 2]);
        var name = Id(2).FileName("a");
        var intact = _blobs.Read(name)!;
        var warnings = new List<string>();
        for (var position = 0; position < intact.Length; position++)
        {
            byte[] damaged = [.. intact];
            damaged[position] ^= 1;
            _blobs.Write(name, damaged);
            Assert.Equal([Id(1)], Store().ListCheckpoints(warnings.Add));
        }

        Assert.Equal(Enumerable.Repeat($"{name} is damaged, and is passed over.", intact.Length), warnings);
    }

    [Fact]
    public void Other_settings_and_other_data_are_refused_and_nothing_is_deleted()
    {
        Save(Store(), resumeFrom: null, epochs: [1]);

        Refusal.Says("seed is 1 there and 2 here", () => Store(seed: "2").ListCheckpoints());
        Refusal.Says("other data", () => Store(
                    data: Dataset.FromRows(
                        [
                            [2.0],
                        ],
                        [1]
                    )
                )
                .ListCheckpoints());
        Assert.Equal([Id(1)], Store().ListCheckpoints());
    }

    [Fact]
    public void Sections_are_found_by_name_whatever_else_a_record_holds()
    {
        var written = new Sections()
            .Set("unknown", to => to.Text("more"))
            .Set(
                "start",
                new StartingPoint(
                    0.5,
                    [
                        [3],
                    ]
                )
            );
        var read = Unpacker.ReadAll<Sections>(Packer.ToBytes(written));

        Assert.Equal(0.5, read.Read<StartingPoint>("start").Lambda);
        Assert.Null(read.Find<StartingPoint>("absent"));
        Assert.Throws<InvalidDataException>(() => read.Read<StartingPoint>("absent"));
        Assert.Throws<InvalidDataException>(() => read.Read<StartingPoint>("unknown"));
    }

    private static CheckpointId Id(long epoch) => new(Lineage, RunPosition.Of(fit: 0, epoch));

    private static void Save(CheckpointStore store, CheckpointId? resumeFrom, long[] epochs)
    {
        var series = new CheckpointSeries(store, Lineage, resumeFrom);
        foreach (var epoch in epochs)
        {
            series.Save(Id(epoch).Position, new Sections().Set("epoch", to => to.Long(epoch)));
        }
    }

    private CheckpointStore Store(string owner = "a", string seed = "1", Dataset? data = null) =>
        new(new RunRecordStore(_blobs, [new("seed", seed)], data ?? Data), owner);
}
