"""The parts of the set-up that need Jupyter's own libraries."""

import os
import secrets
import sys


def launch(folder: str, kernel: str) -> None:
    """Serve JupyterLab on loopback, behind a new token."""
    from jupyter_server.auth.identity import IdentityProvider
    from jupyterlab.labapp import LabApp

    # Arguments overrule every configuration file, and these are not visible to
    # other users as a real command line is. Jupyter prints the token in its
    # address only if it believes that it made the token itself.
    IdentityProvider.token_generated = True
    arguments = [
        f"--IdentityProvider.token={secrets.token_urlsafe(32)}",
        "--ServerApp.ip=127.0.0.1",
        "--ServerApp.allow_remote_access=False",
        "--KernelManager.ip=127.0.0.1",
        f"--ServerApp.root_dir={folder}",
        f"--MappingKernelManager.default_kernel_name={kernel}",
        "--LabApp.extension_manager=readonly",
        "--ContentsManager.hide_globs=*_test.go",
    ]
    if os.geteuid() == 0:  # as in most containers
        arguments.append("--allow-root")
    LabApp.launch_instance(argv=arguments)


def execute(folder: str, kernel: str) -> None:
    """Run the notebook on standard input, to its first error, and print it."""
    import subprocess

    import nbformat
    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError

    notebook = nbformat.reads(sys.stdin.buffer.read().decode(), as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    client = NotebookClient(
        notebook,
        kernel_name=kernel,
        extra_arguments=["--raw_error"],
        record_timing=False,
        iopub_timeout=60,
        raise_on_iopub_timeout=True,
    )
    try:
        client.execute(cwd=folder, stdout=subprocess.DEVNULL)
    except CellExecutionError:
        pass  # The error is among the cell's outputs.
    sys.stdout.buffer.write(nbformat.writes(notebook).encode())


def trust(*paths: str) -> None:
    """Let JupyterLab run the scripts in these notebooks' saved outputs."""
    import nbformat
    from nbformat.sign import NotebookNotary

    notary = NotebookNotary()
    for path in paths:
        notary.sign(nbformat.read(path, as_version=nbformat.NO_CONVERT))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["launch", folder, kernel]:
            launch(folder, kernel)
        case ["execute", folder, kernel]:
            execute(folder, kernel)
        case ["trust", *paths]:
            trust(*paths)
        case arguments:
            sys.exit(f"unexpected arguments {arguments}")
