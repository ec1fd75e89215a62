using Dvr.Checkpoints;
using Dvr.Common;

namespace Dvr.Sites;

/// <summary>
/// The leader's command to start an attempt. An attempt is one try at running the nodes' programs to their end. It
/// lasts until they end, a site restarts, or the roster changes.
/// </summary>
/// <param name="Attempt">The attempt's number.</param>
/// <param name="Lineage">A hash of the sites that take part, and of their data.</param>
/// <param name="Resume">The checkpoint to go on from, if all sites have one in common.</param>
/// <param name="Incarnations">
/// Each site's incarnation. The command is not meant for a site that has restarted since.
/// </param>
internal sealed record StartCommand(long Attempt, long Lineage, CheckpointId? Resume, long[] Incarnations)
    : IPackable<StartCommand>
{
    public static StartCommand Unpack(Unpacker from) =>
        new(from.Long(), from.Long(), from.Optional<CheckpointId>(), from.Array<long>());

    public void Pack(Packer to) => to.Long(Attempt).Long(Lineage).Optional(Resume).Array(Incarnations);
}
