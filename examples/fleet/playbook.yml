# Copies dmk to each machine, updates the dotfiles there, builds them and reports what changed.
#
#   deno task compile
#   ansible-playbook -i examples/fleet/inventory.yml examples/fleet/playbook.yml
- name: Set up each home with dmk
  hosts: all
  gather_subset: ["!all"]
  vars:
    ansible_pipelining: true
    home: "{{ dmk_home | default(ansible_facts.user_dir) }}"
    program: "{{ home }}/.local/bin/dmk"
    clone: "{{ home }}/.dotfiles"

    # `deno task compile --all` makes a file for each platform; plain `compile` makes only dist/dmk.
    dist: "{{ dmk_dist | default(playbook_dir + '/../../dist') }}"
    cpu: "{{ ansible_facts.architecture | replace('arm64', 'aarch64') }}"
    system: "{{ 'apple-darwin' if ansible_facts.system == 'Darwin' else 'unknown-linux-gnu' }}"
    executables: ["{{ dist }}/dmk-{{ cpu }}-{{ system }}", "{{ dist }}/dmk"]

    events: "{{ build.stdout_lines | default([]) | select('match', '[{]') | map('from_json') | list }}"
    summary: "{{ events | selectattr('type', 'eq', 'summary') | first | default({}) }}"

  tasks:
    # No mode is given, so that a folder that exists keeps its own.
    - name: Make the folder for dmk
      ansible.builtin.file:
        path: "{{ program | dirname }}"
        state: directory

    - name: Copy dmk
      ansible.builtin.copy:
        src: "{{ lookup('ansible.builtin.first_found', executables) }}"
        dest: "{{ program }}"
        mode: "755"

    # Linked files are edited in the clone, and Ansible's git module would reset its commits.
    - name: Clone the dotfiles
      ansible.builtin.command:
        argv: [git, clone, --quiet, --recurse-submodules, --, "{{ dmk_repository }}", "{{ clone }}"]
        creates: "{{ clone }}/.git"

    - name: Pull the dotfiles
      ansible.builtin.command:
        argv: [git, -C, "{{ clone }}", pull, --ff-only, --no-rebase, --recurse-submodules]
      environment: { LC_ALL: C }
      register: pull
      changed_when: "'Fast-forward' in pull.stdout"

    # With --check, a machine that has not been set up has nothing to preview with.
    - name: Look for dmk and the dotfiles
      ansible.builtin.stat:
        path: "{{ item }}"
        get_checksum: false
      loop: ["{{ program }}", "{{ clone }}"]
      register: found
      when: ansible_check_mode

    - name: Build
      ansible.builtin.command:
        argv: >-
          {{ [program, '--json', '--keep-going']
             + (['--dry-run'] if ansible_check_mode else [])
             + (['--home', dmk_home] if dmk_home is defined else [])
             + dmk_arguments | default([]) }}
        chdir: "{{ clone }}/{{ dmk_folder | default('.') }}"
      environment: { HOME: "{{ home }}" }
      check_mode: false
      when: not ansible_check_mode or found.results | map(attribute='stat.exists') is all
      register: build
      changed_when: summary.changed | default(0) + summary.scripts | default(0) > 0
      failed_when: false # The last task fails, once the report is out.

    - name: Report the changes
      ansible.builtin.debug:
        msg: >-
          {{ events | selectattr('type', 'eq', 'change') | map(attribute='action')
             | zip(events | selectattr('type', 'eq', 'change') | map(attribute='path'))
             | map('join', ' ') | list
             + events | selectattr('type', 'eq', 'script') | map(attribute='command')
             | map('regex_replace', '\A', 'run ') | list }}
      when: build is changed

    - name: Report the errors
      ansible.builtin.fail:
        msg: >-
          {{ events | selectattr('type', 'eq', 'error') | map(attribute='message') | list
             or build.stderr | default('') or build.msg }}
      when: build is not skipped and summary.exitCode | default(2) != 0
