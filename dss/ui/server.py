"""Streamlit's command line, without its look-ups of this computer's addresses.

Streamlit asks checkip.amazonaws.com for the public address: for its banner when it listens on
every interface, and on any address when a page from another origin connects. For the local
address it opens a socket toward 8.8.8.8. No option turns these off.
"""

import socket

from streamlit import net_util
from streamlit.web import cli


def main() -> None:
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=socket.gethostname)
    cli.main(prog_name="streamlit")


if __name__ == "__main__":
    main()
