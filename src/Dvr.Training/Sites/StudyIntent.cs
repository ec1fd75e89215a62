using Dvr.Links;
using Dvr.Masking;
using Dvr.Packing;

namespace Dvr.Sites;

/// <summary>What a standing site tells the others about the analysis that it is ready for, or is answering.</summary>
/// <param name="Attempt">The number that the analyst has given this run of it.</param>
/// <param name="Question">A hash of who asks what of which sites. It must be the same at all.</param>
/// <param name="Offer">The site's public key for this run, and its rules.</param>
internal sealed record StudyIntent(long Attempt, string Question, MaskOffer Offer)
    : IWireMessage,
        IPackable<StudyIntent>
{
    public static StudyIntent Unpack(Unpacker from) => new(from.Long(), from.Text(), MaskOffer.Unpack(from));

    public void Pack(Packer to) => to.Long(Attempt).Text(Question).Item(Offer);
}
