from bldopt.cli import main

main()
