"""E-mail, Teams, Discord and the other services that Apprise speaks. An address holds secrets, and is never shown."""

from ppc_platform.sources.feeds.http import Unavailable, unlogged


def notify(url: str, name: str, title: str, text: str, is_good_news: bool) -> None:
    """`name` stands for the address in messages."""
    # Imported on use: most processes send nothing, and it is slow to load.
    import apprise

    kind = apprise.NotifyType.SUCCESS if is_good_news else apprise.NotifyType.FAILURE
    try:
        with unlogged():
            sender = apprise.Apprise()
            is_known = sender.add(url)
            is_sent = is_known and sender.notify(text, title, kind, body_format=apprise.NotifyFormat.TEXT)
    except Exception as error:
        # A plugin may raise anything, and may quote the address.
        raise Unavailable(f"{name} failed ({type(error).__name__})") from None
    if not is_known:
        raise Unavailable(f"{name} is not an address that Apprise understands")
    if not is_sent:
        raise Unavailable(f"{name} could not be reached, or refused the message")
