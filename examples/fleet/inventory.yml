# Two "machines" that are folders in dist/fleet, so the playbook can be tried without a fleet.
# A real machine needs only a name that SSH knows, dmk_repository and dmk_arguments.
all:
  hosts:
    alpha:
      dmk_arguments: [laptop, EMAIL=alpha@example.com]
    beta:
      dmk_arguments: [vim, git]
  vars:
    dmk_repository: "{{ (inventory_dir + '/../..') | realpath }}"
    dmk_folder: examples/laptop

    dmk_home: "{{ (inventory_dir + '/../..') | realpath }}/dist/fleet/{{ inventory_hostname }}"
    ansible_connection: local
    ansible_python_interpreter: "{{ ansible_playbook_python }}"
